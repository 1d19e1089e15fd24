import { setTimeout as delay } from 'node:timers/promises';
import { within } from '../base/deadline.ts';
import { WpmirrorError } from '../base/errors.ts';
import { startLoop } from '../base/loop.ts';
import { sitesWithWaitingChecks } from '../db/waiting-checks.ts';
import type { Context } from './context.ts';

// A worker takes every job that it is offered, since jobs mostly wait for a site. But if a whole fleet begins at once,
// their statements queue up for longer than a lease, and work is lost and begun again. So sites begin in waves, which
// shrink when the workers fall behind. A slow site does not count as that: a check is claimed before its first request.

const MAX_WAVE = 8;
/** The next wave waits no longer for this one, so that a site that hangs holds up no other. */
const WAVE_MS = 1000;
/** A check that has waited for a worker this long shows that they are behind. After longer, there may be none. */
const BEHIND = { atLeastMs: 500, atMostMs: 10_000 };
const POLL_MS = 250;

export type Pacer = {
  /**
   * Runs `begin` once the workers have room. The name whose last turn is longest ago goes first, since its copy is the
   * oldest. Fails with `closed` if the pacer is stopped first.
   */
  inTurn: <T>(name: string, begin: () => Promise<T>) => Promise<T>;
  hasBegun: (name: string) => boolean;
  stop: () => Promise<void>;
};

type Turn = { lastAtMs: number; run: () => Promise<unknown>; skip: () => void };

async function areWorkersBehind({ sql, sites }: Context): Promise<boolean> {
  const startMs = performance.now();
  // If this fails, so will the work, which reports it.
  const waiting = await sitesWithWaitingChecks(sql, BEHIND).catch(() => undefined);
  const wasSlow = waiting !== undefined && performance.now() - startMs > BEHIND.atLeastMs;
  return wasSlow || (waiting ?? []).some(({ name, shape }) => sites.get(name)?.shape === shape);
}

export function startPacer(context: Context): Pacer {
  if (context.sites.size <= MAX_WAVE)
    return { inTurn: (_name, begin) => begin(), hasBegun: () => true, stop: async () => {} };
  const turns: Turn[] = [];
  const begunAtMs = new Map<string, number>();
  let size = 1;
  let stopped = false;

  async function admitWave(): Promise<number | undefined> {
    if (turns.length === 0) return undefined;
    if (await areWorkersBehind(context)) {
      size = 1;
      await delay(POLL_MS);
      return 0;
    }
    turns.sort((a, b) => a.lastAtMs - b.lastAtMs);
    await within(WAVE_MS, Promise.all(turns.splice(0, size).map(({ run }) => run())));
    size = Math.min(MAX_WAVE, size + 1);
    return 0;
  }
  const loop = startLoop(admitWave, () => POLL_MS);

  return {
    inTurn: (name, begin) =>
      new Promise((resolve, reject) => {
        const skip = (): void => reject(new WpmirrorError('closed', 'Skipped: this process is stopping.'));
        if (stopped) return skip();
        const run = (): Promise<void> => {
          begunAtMs.set(name, performance.now());
          return begin().then(resolve, reject);
        };
        turns.push({ lastAtMs: begunAtMs.get(name) ?? 0, run, skip });
        loop.wake();
      }),
    hasBegun: (name) => begunAtMs.has(name),
    stop() {
      stopped = true;
      for (const { skip } of turns.splice(0)) skip();
      return loop.stop();
    },
  };
}
