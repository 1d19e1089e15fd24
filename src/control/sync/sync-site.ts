import { setTimeout as delay } from 'node:timers/promises';
import { hasCode, messageOf, WpmirrorError } from '../../base/errors.ts';
import { Priority } from '../../base/settings.ts';
import { analyzeIfGrown } from '../../db/analyze.ts';
import { readCounts } from '../../db/counters.ts';
import { oweBodies, retryFailed } from '../../db/entity-state.ts';
import type { List, PassRequest } from '../../db/lists.ts';
import { requestPassIn, updateRequest, withList } from '../../db/passes.ts';
import { insertSite } from '../../db/register-site.ts';
import { resourcesOf } from '../../db/resources.ts';
import { allowMassDelete, endBackoff, type SiteRow } from '../../db/sites.ts';
import type { Context, Site } from '../../runtime/context.ts';
import { adoptSite, ensureDiscovered } from '../../runtime/discovery.ts';
import { SitePaused } from '../../runtime/gate.ts';
import { mirrorList } from '../../runtime/open-list.ts';
import { oweAgedBodies } from '../../runtime/owe-aged.ts';
import { isResting } from '../../runtime/resting.ts';
import { openNamedList, selectResources } from '../../runtime/select.ts';
import { flushTally } from '../../runtime/tally.ts';
import { createSitePatience } from './patience.ts';
import { type Problem, reportOn, type SiteReport, type Synced } from './report.ts';
import { POLL_MS, type Run, rowOf, type SyncOptions, WAIVER_MS, waitUntilSettled } from './wait.ts';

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
  await analyzeIfGrown(sql, 'entities');
  return reportOn(context, site, synced);
}
