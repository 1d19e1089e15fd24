import { setTimeout as delay } from 'node:timers/promises';
import { readCounts } from '../db/counters.ts';
import { oweBodies, retryFailed } from '../db/entity-state.ts';
import { type List, listsOfSite, type PassRequest } from '../db/lists.ts';
import { requestPassIn, updateRequest, withList } from '../db/passes.ts';
import { insertSite } from '../db/register-site.ts';
import { resourcesOf } from '../db/resources.ts';
import { allowMassDelete, endBackoff, type SiteRow } from '../db/sites.ts';
import { entityCounts, owesFetches } from '../db/status.ts';
import { hasCode, messageOf, WpmirrorError } from '../sync/errors.ts';
import { Priority } from '../sync/settings.ts';
import type { Context, Site } from './context.ts';
import { adoptSite, ensureDiscovered } from './discovery.ts';
import { mirrorList } from './open-list.ts';
import { isResting, openNamedList, oweAgedBodies, selectResources } from './schedule-job.ts';
import { currentRow, SitePaused } from './site-gate.ts';
import { createServicePatience, createSitePatience } from './sync-patience.ts';
import {
  type Problem,
  progressOf,
  type ResourceProgress,
  reportOn,
  type SiteReport,
  type Synced,
} from './sync-report.ts';
import { flushTally } from './tally.ts';

const POLL_MS = 40;
const SLOW_POLL_MS = 150;
/** Renewed while the sync runs, so that a killed one does not leave the guard off. */
const WAIVER_MS = 30_000;

export type SyncOptions = {
  full?: boolean;
  refetch?: boolean;
  allowMassDelete?: boolean;
  onProgress?: (site: string, resources: ResourceProgress[]) => void;
};

type Run = {
  context: Context;
  site: Site;
  options: SyncOptions;
  startMs: number;
  bearWithSite: ReturnType<typeof createSitePatience>;
};

async function rowOf({ context, site }: Run): Promise<SiteRow> {
  const row = await currentRow(context, site);
  if (row) return row;
  throw new WpmirrorError('closed', `${site.name} was forgotten, or taken over with other settings, during the sync.`);
}

async function discoverPatiently(run: Run): Promise<SiteRow> {
  const { context, site, options } = run;
  for (;;) {
    try {
      return await ensureDiscovered(context, site, options.full || options.refetch ? 0 : site.settings.fullEveryMs);
    } catch (error) {
      if (!(error instanceof SitePaused)) throw error;
      const row = await rowOf(run);
      run.bearWithSite(row, false);
      await delay(Math.max(POLL_MS, (row.pausedUntil ?? 0) - row.nowMs), undefined, { signal: context.signal });
    }
  }
}

/** Asks for a pass of every list. Returns the lists, and the IDs of those to wait for. */
async function requestPasses(run: Run, row: SiteRow, errors: Problem[]): Promise<{ lists: List[]; awaited: number[] }> {
  const { context, site, options } = run;
  const { sql } = context;
  const { resources, unavailable } = await selectResources(context, site, row);
  for (const error of unavailable) {
    if (!hasCode(error, 'withheld')) throw error;
    errors.push({ code: 'withheld', message: messageOf(error) });
  }
  const check: PassRequest = {
    kind: options.full || options.refetch ? 'walk' : 'check',
    priority: Priority.change,
    scheduled: false,
  };
  const wanted = await Promise.all([
    ...resources.map(async (resource) => ({ list: await mirrorList(context, resource, row.context), request: check })),
    ...site.settings.lists.map(async (named) => {
      const list = await openNamedList(context, site, named);
      return { list, request: { ...updateRequest(list, named.depth), scheduled: false } };
    }),
  ]);
  const isWithheld = (list: List): boolean =>
    list.errorCode === 'withheld' && list.confirmedAt === null && isResting(list, site, row.nowMs);
  const due = wanted.filter(
    ({ list, request }) => request.kind !== 'check' || site.settings.resources || !isWithheld(list),
  );
  site.onlyResourceIds &&= wanted.map(({ list }) => list.resourceId);

  await Promise.all(
    due.map(async ({ list, request }) => {
      const sinceLastMs = row.nowMs - (list.attemptedAt ?? row.nowMs);
      await oweAgedBodies(context, site, { id: list.resourceId, siteId: row.id }, sinceLastMs);
      await withList(sql, list, async (tx, current) => {
        await retryFailed(tx.sql, list.resourceId, Priority.change);
        if (options.refetch) await oweBodies(tx.sql, list.resourceId, Priority.bulk, 'all');
        await requestPassIn(tx, current, request.kind === 'walk' ? { ...request, priority: Priority.bulk } : request);
      });
    }),
  );
  return { lists: wanted.map(({ list }) => list), awaited: due.map(({ list }) => list.id) };
}

/** Waits until a pass begun after the start has ended on each list, and the fetches that are owed have settled. */
async function waitUntilSettled(run: Run, synced: Synced, awaited: number[]): Promise<void> {
  const { context, site, options, startMs } = run;
  const { sql } = context;
  const listIds = synced.lists.map(({ id }) => id);
  const resourceIds = synced.resources.map(({ id }) => id);
  const bearWithServices = createServicePatience();
  const isOver = ({ id, attemptedAt, pass, followUp }: List): boolean =>
    !awaited.includes(id) ||
    ((attemptedAt ?? 0) >= startMs && (pass?.scheduled ?? true) && (followUp?.scheduled ?? true));
  const readLists = async (): Promise<boolean> => {
    synced.lists = (await listsOfSite(sql, synced.row.id)).filter(({ id }) => listIds.includes(id));
    return synced.lists.every(isOver);
  };
  let listedAtMs: number | undefined;

  const isSettled = async (): Promise<boolean> => {
    const [row, listed, counts] = await Promise.all([
      rowOf(run),
      readLists(),
      entityCounts(sql, synced.row.id),
      context.backend.ping(),
    ]);
    if (options.allowMassDelete) await allowMassDelete(sql, row.id, WAIVER_MS);
    const mirrors = synced.lists.filter((list) => list.mode === 'mirror');
    options.onProgress?.(
      site.name,
      mirrors.map((list) =>
        progressOf(synced.resources.find(({ id }) => id === list.resourceId)?.name ?? '', list, counts),
      ),
    );
    if (listed) listedAtMs ??= row.nowMs;
    // The lists are read again because the last fetch can ask for another walk.
    if (
      listed &&
      !(await owesFetches(sql, resourceIds, listedAtMs ?? 0)) &&
      (await readLists()) &&
      !(await owesFetches(sql, resourceIds, listedAtMs ?? 0))
    )
      return true;
    run.bearWithSite(
      row,
      row.failures > 0 && ((await readCounts(sql, row.id)).listed ?? 0) > (synced.countsBefore.listed ?? 0),
    );
    return false;
  };
  for (let polls = 0; !(await bearWithServices(isSettled)); polls++) {
    await delay(polls < 25 ? POLL_MS : SLOW_POLL_MS, undefined, { signal: context.signal });
  }
}

const SITE_FAILURES = [
  'site_unreachable',
  'site_blocked',
  'site_redirects',
  'site_busy',
  'site_error',
  'not_wordpress',
  'bad_credentials',
  'bad_reply',
  'withheld',
  'rejected',
  'closed',
] as const;

/** Brings one site up to date, with whatever workers are running. A failure of the site is reported, not thrown. */
export async function syncSite(context: Context, site: Site, options: SyncOptions = {}): Promise<SiteReport> {
  const { sql } = context;
  const row = await insertSite(sql, site.settings);
  const run: Run = { context, site, options, startMs: row.nowMs, bearWithSite: createSitePatience() };
  const synced: Synced = {
    row,
    countsBefore: await readCounts(sql, row.id),
    resources: [],
    lists: [],
    errors: [],
    siteError: undefined,
  };
  try {
    await adoptSite(context, site);
    await endBackoff(sql, row.id);
    if (options.allowMassDelete) await allowMassDelete(sql, row.id, WAIVER_MS);
    synced.row = await discoverPatiently(run);
    const { lists, awaited } = await requestPasses(run, synced.row, synced.errors);
    synced.lists = lists;
    synced.resources = (await resourcesOf(sql, row.id)).filter(({ id }) =>
      lists.some((list) => list.resourceId === id),
    );
    await waitUntilSettled(run, synced, awaited);
  } catch (error) {
    if (!(error instanceof WpmirrorError) || !hasCode(error, ...SITE_FAILURES) || context.signal.aborted) throw error;
    synced.siteError = { code: error.code, message: error.message };
  }
  if (options.allowMassDelete) await allowMassDelete(sql, row.id, 0);
  await flushTally(sql, site, row.id);
  return reportOn(context, site, synced);
}
