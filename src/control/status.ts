import { runnable } from '../base/runnable.ts';
import type { Queryable, Sql } from '../db/connect.ts';
import { gapsOf } from '../db/gaps.ts';
import type { List } from '../db/lists.ts';
import { type LiveProcess, liveProcesses } from '../db/processes.ts';
import { countReaderLists, listsToShow } from '../db/reader-lists.ts';
import { resourcesOf } from '../db/resources.ts';
import { allSites, findSite, type SiteRow } from '../db/sites.ts';
import { entityCounts, itemFailures } from '../db/status.ts';
import type { EntityStateName } from '../rules/entity.ts';
import { isoOrNull, type ListInfo } from '../rules/list-info.ts';
import { chunk } from '../rules/pace.ts';
import type { SiteStatus } from '../rules/site-status.ts';
import type { Context, Site } from '../runtime/context.ts';

const SITES_AT_ONCE = 20;

/** A list whose site is failing waits for it, and says so. A pause that the site asked for is no error. */
export function listInfo(list: List, resource: string, site: SiteRow): ListInfo {
  const siteError = list.pass && site.failures > 0 && site.errorCode !== 'site_busy' ? site.error : null;
  const isOnFirstPage = list.pass?.kind !== 'append' && (list.mode === 'paged' || (list.pass?.lastPage ?? 0) <= 1);
  const fetching = isOnFirstPage ? 'fetching_first_page' : 'fetching_next_page';
  const error = list.pass ? siteError : list.error;
  return {
    id: list.id,
    key: list.key,
    site: site.name,
    resource,
    mode: list.mode,
    state: error ? 'error' : list.pass ? fetching : 'idle',
    error: error && runnable(error, site),
    loaded: list.firstPageFetchedAt !== null,
    outdated: list.outdatedAt !== null,
    currentPage: list.currentPage,
    perPage: list.perPage,
    totalPages: list.totalPages,
    totalItems: list.totalItems,
    itemCount: list.itemCount,
    hasMorePages: list.hasMorePages,
    firstPageFetchedAt: isoOrNull(list.firstPageFetchedAt),
    lastPageFetchedAt: isoOrNull(list.lastPageFetchedAt),
    confirmedAt: isoOrNull(list.confirmedAt),
    version: list.version,
  };
}

function healthOf(row: SiteRow, status: Omit<SiteStatus, 'health'>, isWorking: boolean): SiteStatus['health'] {
  if (row.failures > 0) return row.errorCode === 'site_busy' ? 'paused' : 'down';
  if (status.workers === 0) return 'stopped';
  if (status.failures.length > 0) return 'failing';
  return isWorking ? 'syncing' : 'current';
}

/** What `status`, the API and the metrics all report. It reads counts that triggers keep, never the entities. */
export async function siteStatus(sql: Queryable, row: SiteRow, processes: LiveProcess[]): Promise<SiteStatus> {
  const [resources, lists, readerLists, counts, gaps] = await Promise.all([
    resourcesOf(sql, row.id),
    listsToShow(sql, row.id),
    countReaderLists(sql, row.id),
    entityCounts(sql, row.id),
    gapsOf(sql, row.id),
  ]);
  const nameOf = (id: number): string => resources.find((each) => each.id === id)?.name ?? '';
  const failing = [...new Set(counts.filter((each) => each.state === 'failed').map((each) => each.resourceId))];
  const withheld = lists.filter((list) => list.mode === 'mirror' && list.errorCode === 'withheld');
  const mirrors = lists.filter((list) => list.mode === 'mirror' && !withheld.includes(list));
  const confirmed = mirrors.map((list) => list.confirmedAt);

  const status: Omit<SiteStatus, 'health'> = {
    name: row.name,
    url: row.url,
    title: row.title,
    context: row.context,
    error: row.error && runnable(row.error, row),
    pausedUntil: isoOrNull((row.pausedUntil ?? 0) > row.nowMs ? row.pausedUntil : null),
    confirmedAt: isoOrNull(
      confirmed.length === 0 || confirmed.includes(null) ? null : Math.min(...(confirmed as number[])),
    ),
    workers: processes.filter((each) => each.roles.includes('worker') && each.sites.includes(row.name)).length,
    resources: resources
      .filter(({ id }) => !withheld.some((list) => list.resourceId === id && list.confirmedAt === null))
      .map(({ id, name, description }) => {
        const entities: Record<EntityStateName, number> = { missing: 0, fetching: 0, cached: 0, stale: 0, failed: 0 };
        for (const each of counts) if (each.resourceId === id) entities[each.state] += each.count;
        const mirror = mirrors.find((list) => list.resourceId === id);
        const known = Object.values(entities).reduce((sum, count) => sum + count);
        const total = Math.max(known, mirror?.walkedAt === null ? (mirror.pass?.total ?? 0) : 0);
        const { kind, params, taxonomies } = description;
        return {
          name,
          kind,
          mirrored: mirror !== undefined,
          hierarchical: params.includes('parent') && params.includes('menu_order'),
          taxonomies,
          total,
          entities,
        };
      }),
    lists: lists.filter((list) => !withheld.includes(list)).map((list) => listInfo(list, nameOf(list.resourceId), row)),
    readerLists,
    gaps: gaps.map((gap) => ({ ...gap, message: runnable(gap.message, row) })),
    skipped: [...row.skipped, ...withheld.map((list) => ({ name: nameOf(list.resourceId), reason: list.error ?? '' }))],
    failures: [
      ...lists
        .filter((list) => list.error && !withheld.includes(list) && list.mode !== 'paged')
        .map((list) => ({
          resource: nameOf(list.resourceId),
          list: list.key as string,
          message: runnable(list.error as string, row),
          count: 0,
          ids: [],
        })),
      ...(failing.length > 0 ? await itemFailures(sql, failing) : []).map(({ resourceId, error, count, ids }) => ({
        resource: nameOf(resourceId),
        list: null,
        message: runnable(error, row),
        count,
        ids,
      })),
    ],
  };
  const isWorking =
    row.discoveredAt === null ||
    confirmed.includes(null) ||
    // Its last check could not see everything, and waits for a walk.
    mirrors.some((list) => (list.attemptedAt ?? 0) > (list.confirmedAt ?? 0)) ||
    counts.some((each) => each.member && each.state !== 'cached');
  return { ...status, health: healthOf(row, status, isWorking) };
}

export type RowAndStatus = { row: SiteRow; status: SiteStatus };

/** On one connection, so that a fleet neither takes them all from the workers nor waits for one again for each site. */
export function siteStatuses(sql: Sql, rows: SiteRow[]): Promise<RowAndStatus[]> {
  return sql.begin('read only', async (tx) => {
    const processes = await liveProcesses(tx);
    const statuses: RowAndStatus[] = [];
    for (const some of chunk(rows, SITES_AT_ONCE)) {
      const reads = some.map(async (row) => ({ row, status: await siteStatus(tx, row, processes) }));
      statuses.push(...(await Promise.all(reads)));
    }
    return statuses;
  });
}

/** The status of this process's sites, or of one of them. */
export async function configuredStatuses({ sql, sites }: Context, only?: Site): Promise<RowAndStatus[]> {
  const stored = only ? [await findSite(sql, only.name)] : await allSites(sql);
  const byName = new Map(stored.map((row) => [row?.name, row]));
  return siteStatuses(
    sql,
    [...sites.keys()].flatMap((name) => byName.get(name) ?? []),
  );
}
