import { Priority } from '../base/settings.ts';
import { LockClass, type Transaction, withLock } from '../db/lock.ts';
import {
  markQueued,
  nextFetches,
  type Owed,
  type OwedFetch,
  type OwedResource,
  type OwedStep,
  QUEUED_MS,
  takeOwed,
} from '../db/owed-work.ts';
import type { NewJob } from '../queues/jobs.ts';
import { chunk, currentBatchSize } from '../rules/pace.ts';
import { idsOf, MAX_PAGE_SIZE } from '../rules/resource.ts';
import type { Context, Site } from '../runtime/context.ts';

/** While a pass is listing, a batch that is not full waits this long for more. */
const FILL_MS = 10_000;
const LONGEST_SLEEP_MS = 3_600_000;

/** The most jobs of one kind that a resource has in the queue or in hand: enough to keep the site's slots busy. */
export const jobsInFlight = (site: Site): number => site.settings.concurrency * 2;

function stepJob(site: Site, { key, listId, page, kind, priority }: OwedStep): NewJob<'metadata-page'> {
  const name = key.replace(/^\w+:[\w-]+:/, '');
  const what = { check: 'quick check', page: `page ${page}`, finish: 'end of pass' }[kind];
  return { title: `${site.name} ${name}: ${what}`, data: { site: site.name, list: key, listId, page }, priority };
}

async function fetchJobs(tx: Transaction, site: Site, resource: OwedResource): Promise<NewJob<'post-fetch'>[]> {
  const size = currentBatchSize(resource.batchSize, tx.nowMs - (resource.batchShrunkAt ?? 0));
  // The listing keeps the site busy meanwhile, and the batches after the first can take the short cut of `_fields`.
  const awaitsSample = resource.listing && !resource.sampled && site.settings.fieldsShortcut;
  const owed = await nextFetches(tx.sql, resource.id, size * (awaitsSample ? 1 : jobsInFlight(site)));
  const mayWait = (batch: OwedFetch[]): boolean =>
    resource.listing && batch.length < size && batch.every(({ dueAt }) => dueAt > tx.nowMs - FILL_MS);
  // Urgent items get a batch of their own, since a small request is answered sooner.
  const batches = [
    ...chunk(
      owed.filter((each) => each.priority === Priority.urgent),
      size,
    ),
    ...chunk(
      owed.filter((each) => each.priority !== Priority.urgent),
      size,
    ).filter((batch) => !mayWait(batch)),
  ];
  if (batches.length === 0) return [];
  const marked = await markQueued(
    tx.sql,
    resource.id,
    batches.flat().map((each) => each.id),
    QUEUED_MS,
  );
  return batches.flatMap((batch) => {
    const ids = idsOf(batch).filter((id) => marked.has(id));
    const title = `${site.name} ${resource.name}: ${ids.length === 1 ? `item ${ids[0]}` : `${ids.length} items from ${ids[0]}`}`;
    const data = { site: site.name, resource: resource.name, resourceId: resource.id, ids };
    return ids.length > 0 ? [{ title, data, priority: (batch[0] as OwedFetch).priority }] : [];
  });
}

export type Dispatched = { backfilling?: boolean; nextInMs: number | undefined };

/**
 * Turns a site's owed work into jobs, the most urgent first. It queues only a few at a time, so a backfill never
 * stands in front of another site's work, and losing the queue loses nothing.
 */
export async function dispatchSite(context: Context, site: Site): Promise<Dispatched> {
  const { sql, queues } = context;
  const { name, shape, onlyResourceIds: resourceIds } = site;
  const owed = await takeOwed(sql, { name, shape, resourceIds, stepsPerList: jobsInFlight(site) });
  if (!owed) return { nextInMs: undefined };

  async function queueFetches({ siteId, resources }: Owed): Promise<NewJob<'post-fetch'>[]> {
    // A site that is slow has all its jobs already, and every worker would wait for the lock only to see that.
    const open = await Promise.all(resources.map(({ id }) => nextFetches(sql, id, MAX_PAGE_SIZE * jobsInFlight(site))));
    if (open.every((fetches) => fetches.length === 0)) return [];
    const batches = await withLock(sql, LockClass.dispatch, siteId, (tx) =>
      Promise.all(resources.map((resource) => fetchJobs(tx, site, resource))),
    );
    await queues.add('post-fetch', batches.flat());
    return batches.flat();
  }
  const steps = owed.steps.map((step) => stepJob(site, step));
  const [fetches] = await Promise.all([queueFetches(owed), queues.add('metadata-page', steps)]);
  return {
    backfilling: fetches.some(({ priority, data }) => priority === Priority.bulk && data.ids.length === MAX_PAGE_SIZE),
    nextInMs: owed.nextInMs === null ? undefined : Math.min(LONGEST_SLEEP_MS, owed.nextInMs + 1),
  };
}
