import { setTimeout as delay } from 'node:timers/promises';
import { within } from '../base/deadline.ts';
import { startLoop } from '../base/loop.ts';
import { heartbeat, type Role } from '../db/processes.ts';
import { insertSite, wouldReshape } from '../db/register-site.ts';
import { endBackoff } from '../db/sites.ts';
import type { Context, Site } from '../runtime/context.ts';
import { dispatchSite, jobsInFlight } from './dispatch.ts';
import { createReporter, type Report, reported } from './failures.ts';
import { runMetadataPageJob } from './metadata-page/job.ts';
import { startNotifying } from './notify/start.ts';
import type { Parts } from './parts.ts';
import { runPostFetchJob } from './post-fetch/job.ts';
import { startReconciler } from './reconcile.ts';
import { startListReloader } from './reload-lists.ts';
import { startScheduler } from './schedule/start.ts';
import { startTidying } from './tidy.ts';

/** A backfill has jobs in hand to spare, so its dispatcher lets a few finish before it looks again. */
const BACKFILL_GAP_MS = 150;
/** Events come in bursts, and one look serves them all. */
const DISPATCH_GAP_MS = 10;
/** Jobs mostly wait for a site, so a worker holds many: a site that hangs must not fill it. */
const JOBS_PER_SLOT = 16;

export type Running = {
  /** Lets the jobs in hand finish for up to `deadlineMs`, then has them give their work back. */
  stop: (deadlineMs: number) => Promise<void>;
};

function startWorker(context: Context, siteIds: Map<number, Site>, report: Report): Parts {
  const { queues, events, sites } = context;
  const dispatch = async (site: Site): Promise<number | undefined> => {
    const { backfilling, nextInMs } = await dispatchSite(context, site);
    await delay(backfilling ? BACKFILL_GAP_MS : DISPATCH_GAP_MS);
    return nextInMs;
  };
  const dispatchers = new Map([...sites.values()].map((site) => [site.name, startLoop(() => dispatch(site), report)]));
  const wake = (name: string): void => dispatchers.get(name)?.wake();
  const reconciler = startReconciler(context, wake, report);
  const tidying = startTidying(context, report);
  const unsubscribe = events.subscribe((event) => {
    reconciler.wake();
    if (event) tidying.wake();
    if (event?.owed) wake(siteIds.get(event.siteId)?.name ?? '');
  });

  const concurrency = Math.max(
    1,
    [...sites.values()].reduce((sum, site) => sum + jobsInFlight(site) * JOBS_PER_SLOT, 0),
  );
  return {
    loops: [...dispatchers.values(), reconciler, startListReloader(context, report), tidying],
    workers: [
      queues.work('metadata-page', concurrency, (job) => reported(runMetadataPageJob(context, job), report)),
      queues.work('post-fetch', concurrency, (job) => reported(runPostFetchJob(context, job), report)),
    ],
    unsubscribe,
  };
}

export async function startRoles(context: Context, roles: Role[]): Promise<Running> {
  const { sql } = context;
  const siteIds = new Map<number, Site>();
  for (const site of context.sites.values()) {
    const row = await insertSite(sql, site.settings);
    siteIds.set(row.id, site);
    if (!wouldReshape(row, site.settings)) await endBackoff(sql, row.id);
  }
  context.process.roles = roles;
  await heartbeat(sql, context.process);

  const report = createReporter(context);
  const parts = [
    ...(roles.includes('worker') ? [await startNotifying(context, report), startWorker(context, siteIds, report)] : []),
    ...(roles.includes('scheduler') ? [startScheduler(context, report)] : []),
  ];
  const workers = parts.flatMap((part) => part.workers);
  return {
    async stop(deadlineMs) {
      for (const part of parts) part.unsubscribe?.();
      const stopping = [
        ...parts.flatMap((part) => part.loops).map((loop) => loop.stop()),
        ...workers.map((worker) => worker.drain()),
      ];
      const stopped = Promise.all(stopping);
      await within(deadlineMs, stopped);
      context.abort();
      await within(1000, stopped);
      await Promise.all(workers.map((worker) => worker.close()));
    },
  };
}
