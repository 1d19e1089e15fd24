import { setTimeout as delay } from 'node:timers/promises';
import { LEASE_MS } from '../../src/db/lock.ts';
import { createRandom } from './random.ts';

const AIM_MS = 2500;

/** Gives a worker a moment to be in mid-batch, then changes the posts that are on their way to it. */
async function aimAt({ site }, worker) {
  const fetch = await site.nextFetch([worker.name], AIM_MS);
  for (const id of fetch?.ids.slice(0, 3) ?? []) site.edit(id);
  return fetch !== undefined;
}

async function killAndStart(worker, downMs: number) {
  await worker.end('SIGKILL');
  await delay(downMs);
  worker.start();
}

/**
 * `takes` names what a fault needs to itself; faults that need different things overlap. `inject` resolves when the
 * fault is over, with true if it caught its worker in mid-batch.
 */
export const FAULTS = {
  'SIGKILL of a worker': {
    takes: ['worker'],
    async inject(deployment, { worker, downMs }) {
      const hit = await aimAt(deployment, worker);
      await killAndStart(worker, downMs);
      return hit;
    },
  },
  'SIGSTOP past the lease': {
    takes: ['worker'],
    async inject(deployment, { worker, downMs, variant }) {
      const hit = await aimAt(deployment, worker);
      // Later in the job, a freeze can fall inside its transaction.
      if (variant) await delay(downMs / 5);
      worker.signal('SIGSTOP');
      await delay(LEASE_MS + 1000 + downMs);
      worker.signal('SIGCONT');
      return hit;
    },
  },
  'Redis restarted empty': {
    only: 'redis',
    takes: ['redis'],
    async inject({ redis }, { downMs }) {
      await redis.stop();
      await delay(downMs);
      await redis.restartEmpty();
    },
  },
  'Postgres restarted': {
    takes: ['postgres'],
    async inject({ postgres }, { downMs, variant }) {
      await (variant ? postgres.kill() : postgres.stop());
      await delay(downMs);
      await postgres.start();
    },
  },
  'silent connections to Postgres': {
    takes: ['postgres'],
    inject: async ({ relays }) => relays.postgres.silence(),
  },
  'silent connections to Redis': {
    only: 'redis',
    takes: ['redis'],
    inject: async ({ relays }) => relays.redis.silence(),
  },
  'a start before the services': {
    takes: ['worker', 'postgres', 'redis'],
    async inject({ postgres, redis }, { worker, downMs }) {
      await Promise.all([postgres.stop(), redis?.stop()]);
      await killAndStart(worker, 0);
      await worker.hasLogged(/Waiting for it/);
      await postgres.start();
      await delay(downMs);
      await redis?.restartEmpty();
    },
  },
  'SIGKILL of an embedded run': {
    only: 'postgres',
    takes: ['embedded'],
    async inject(deployment, { downMs, variant }) {
      const { worker, folder } = deployment.embedded;
      const hit = await aimAt(deployment, worker);
      await worker.end('SIGKILL');
      if (variant) await folder.kill();
      await delay(downMs);
      worker.start();
      return hit;
    },
  },
};

export const faultsOn = (backend: string) =>
  Object.keys(FAULTS).filter((kind) => (FAULTS[kind].only ?? backend) === backend);

/** Every kind of fault, and more of those that strike one worker. */
export const roundOn = (backend: string) => [
  ...faultsOn(backend),
  'SIGKILL of a worker',
  'SIGKILL of a worker',
  'SIGSTOP past the lease',
];

/** Round after round, each in a seeded order. */
export function planFaults(backend: string, seed: string, count: number) {
  const random = createRandom(seed, 'faults');
  const kinds: string[] = [];
  while (kinds.length < count) kinds.push(...random.shuffle(roundOn(backend)));
  return kinds.slice(0, count).map((kind) => ({
    kind,
    place: random.next(),
    variant: random.next() < 0.5,
    downMs: random.between(0, 2000),
    // Silence takes a while to notice. Without a longer gap after it, most faults would strike idle processes.
    gapMs: random.between(500, 4000) + (kind === 'silent connections to Postgres' ? random.between(0, 20_000) : 0),
  }));
}

/** Injects the plan, and resolves when its last fault is over, with how many caught a worker in mid-batch. */
export async function injectAll(deployment, plan) {
  const busy = new Map<string, Promise<unknown>>();
  const faults: Promise<unknown>[] = [];
  for (const { kind, place, gapMs, ...options } of plan) {
    const free = deployment.workers.filter(({ name }) => !busy.has(name));
    const candidates = free.length > 0 ? free : deployment.workers;
    const worker = candidates[Math.floor(place * candidates.length)];
    const taken = FAULTS[kind].takes.map((name) => (name === 'worker' ? worker.name : name));
    await Promise.all(taken.map((name) => busy.get(name)));
    const fault = FAULTS[kind].inject(deployment, { worker, ...options }).finally(() => {
      for (const name of taken) busy.delete(name);
    });
    for (const name of taken) busy.set(name, fault);
    fault.catch(() => {});
    faults.push(fault);
    if (faults.length < plan.length) await delay(gapMs);
  }
  return (await Promise.all(faults)).filter((hit) => hit === true).length;
}
