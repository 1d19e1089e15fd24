import { type Loop, startLoop } from '../base/loop.ts';
import { analyzeIfGrown } from '../db/analyze.ts';
import { expiredClaims, loadEntities, saveEntities } from '../db/entity-state.ts';
import { announce } from '../db/events.ts';
import { touchListsHolding } from '../db/list-items.ts';
import { endFrozenSessions, withResource } from '../db/lock.ts';
import { owingSites } from '../db/owing-sites.ts';
import { unclaim } from '../rules/settle.ts';
import type { Context } from '../runtime/context.ts';
import type { Report } from './failures.ts';

/** How soon it looks after an event, and how often while work is due. */
const BUSY_MS = 500;
/** At rest it looks only for work whose event was lost, as when a process dies just after its commit. */
const RESTING_MS = 30_000;
/** While work is due, how often it looks for what slows that down: frozen sessions, and outgrown plans. */
const UPKEEP_MS = 2000;

async function takeBackClaims({ sql }: Context): Promise<number> {
  let count = 0;
  for (const { resourceId, siteId } of await expiredClaims(sql)) {
    await withResource(sql, resourceId, async (tx) => {
      const ids = (await expiredClaims(tx.sql, resourceId))[0]?.ids ?? [];
      await saveEntities(tx.sql, resourceId, [...(await loadEntities(tx.sql, resourceId, ids)).values()].map(unclaim));
      await touchListsHolding(tx.sql, resourceId, ids);
      await announce(tx.sql, { siteId, resourceId, owed: true });
      count += ids.length;
    });
  }
  return count;
}

export type Reconciled = { claimsTakenBack: number; sitesWithWork: string[]; nextInMs: number };

/** Finds what no event will report: expired claims, and work whose job was lost. */
export async function reconcile(context: Context): Promise<Reconciled> {
  const owing = await owingSites(context.sql);
  const own = owing.filter(({ name, shape }) => context.sites.get(name)?.shape === shape);
  const claimEnds = owing.flatMap(({ claimEndsInMs }) => claimEndsInMs ?? []);
  return {
    claimsTakenBack: claimEnds.some((inMs) => inMs <= 0) ? await takeBackClaims(context) : 0,
    sitesWithWork: own.filter(({ dueInMs }) => dueInMs <= 0).map(({ name }) => name),
    nextInMs: Math.max(BUSY_MS, Math.min(RESTING_MS, ...claimEnds, ...own.map(({ dueInMs }) => dueInMs))),
  };
}

/** Looks often while work is in hand, and otherwise sleeps until some is due. `wake` has it look in a moment. */
export function startReconciler(context: Context, dispatch: (site: string) => void, report: Report): Loop {
  let upkeepAtMs = 0;
  let timer: NodeJS.Timeout | undefined;
  async function runOnce(): Promise<number> {
    const { sitesWithWork, nextInMs } = await reconcile(context);
    sitesWithWork.forEach(dispatch);
    if (sitesWithWork.length > 0 && Date.now() >= upkeepAtMs) {
      upkeepAtMs = Date.now() + UPKEEP_MS;
      await endFrozenSessions(context.sql);
      await analyzeIfGrown(context.sql, 'entity_state');
    }
    return nextInMs;
  }
  const loop = startLoop(runOnce, (error) => report(error) ?? BUSY_MS);
  const lookNow = (): void => {
    timer = undefined;
    loop.wake();
  };
  return {
    wake() {
      if (!timer) timer = setTimeout(lookNow, BUSY_MS).unref();
    },
    stop: loop.stop,
  };
}
