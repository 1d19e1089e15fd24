import { setTimeout as delay } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { messageOf } from '../sync/errors.ts';
import type { Logger } from '../sync/settings.ts';
import type { Backend } from './backend.ts';
import { type Jobs, type NewJob, QUEUE_NAMES, type QueueName } from './jobs.ts';

/** Enough history to read in the dashboard, and no more. */
export const KEPT_JOBS = { removeOnComplete: { count: 200 }, removeOnFail: { count: 200 } };

export type RunningWorker = {
  /** Takes no more jobs, and resolves when those in hand have ended. */
  drain: () => Promise<void>;
  close: () => Promise<void>;
};

export type Queues = {
  byName: Record<QueueName, Queue>;
  add: <Name extends QueueName>(name: Name, jobs: NewJob<Name>[]) => Promise<void>;
  /** The handler's sentence becomes the job's result. */
  work: <Name extends QueueName>(
    name: Name,
    concurrency: number,
    handle: (data: Jobs[Name]) => Promise<string>,
  ) => RunningWorker;
  close: () => Promise<void>;
};

const within = (ms: number, work: Promise<unknown>): Promise<unknown> =>
  Promise.race([work.catch(() => {}), delay(ms, undefined, { ref: false })]);

export async function openQueues(backend: Backend, group: string, log: Logger): Promise<Queues> {
  const logError = (error: unknown): void => log.debug({}, `Queue: ${messageOf(error)}`);
  const open = (name: QueueName): Queue =>
    backend
      .createQueue(`${name}.${group}`, { defaultJobOptions: KEPT_JOBS, streams: { events: { maxLen: 200 } } })
      .on('error', logError);
  const byName = {
    schedule: open('schedule'),
    'metadata-page': open('metadata-page'),
    'post-fetch': open('post-fetch'),
  };
  const close = async (): Promise<void> =>
    void (await within(1000, Promise.all(Object.values(byName).map((queue) => queue.close()))));
  try {
    await Promise.all(Object.values(byName).map((queue) => queue.waitUntilReady()));
  } catch (error) {
    await close();
    throw error;
  }

  return {
    byName,
    close,
    async add(name, jobs) {
      if (jobs.length === 0) return;
      await byName[name].addBulk(jobs.map(({ title, data, priority }) => ({ name: title, data, opts: { priority } })));
    },
    work(name, concurrency, handle) {
      const inHand = new Set<Promise<string>>();
      let draining = false;
      const worker = backend.createWorker(
        `${name}.${group}`,
        async (job) => {
          if (draining) return 'Left for another worker: this one is stopping.';
          const running = handle(job.data);
          inHand.add(running);
          // A new error, since the queue stores its text and cannot hold all that a site may put there.
          return running
            .catch((error: unknown) => Promise.reject(new Error(messageOf(error))))
            .finally(() => inHand.delete(running));
        },
        { concurrency, drainDelay: 2, runRetryDelay: 500, ...KEPT_JOBS },
      );
      worker.on('error', logError);
      return {
        async drain() {
          draining = true;
          await within(100, worker.pause(true));
          await Promise.allSettled(inHand);
        },
        async close() {
          // BullMQ's own close has no time limit, and hangs while its server is away.
          await within(1000, worker.close());
          await within(200, worker.disconnect());
        },
      };
    },
  };
}

/** Deletes the queues of a group that no process belongs to any more. */
export async function obliterateGroup(backend: Backend, group: string): Promise<void> {
  for (const name of QUEUE_NAMES) {
    const queue = backend.createQueue(`${name}.${group}`, {}).on('error', () => {});
    await queue.obliterate({ force: true }).finally(() => queue.close());
  }
}

export async function queueDepths({ byName }: Queues): Promise<Record<string, Record<string, number>>> {
  const counts = QUEUE_NAMES.map(async (name) => {
    const {
      waiting = 0,
      prioritized = 0,
      active = 0,
      delayed = 0,
    } = await byName[name].getJobCounts('waiting', 'prioritized', 'active', 'delayed');
    return [name, { waiting: waiting + prioritized, active, delayed }] as const;
  });
  return Object.fromEntries(await Promise.all(counts));
}
