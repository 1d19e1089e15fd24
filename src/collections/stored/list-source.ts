import { WpmirrorError } from '../../base/errors.ts';
import { listInfo } from '../../control/status.ts';
import type { Queryable } from '../../db/connect.ts';
import { failedInList, heldByList } from '../../db/list-items.ts';
import { findList, type List, touchLists } from '../../db/lists.ts';
import { wantReload } from '../../db/outdated-lists.ts';
import { type Provisional, readListItems, readProvisionalItems } from '../../db/read-items.ts';
import { findSite, type SiteRow } from '../../db/sites.ts';
import { toItem } from '../../rules/item.ts';
import { type ListOptions, openList } from '../../runtime/open-list.ts';
import type { ListHead, ListSource, ListWindow } from '../source.ts';
import type { ItemsOptions, WaitOptions } from '../types.ts';
import { createWaiter, guarded, nudgesOn, readableSite, type Waiter } from './access.ts';
import { fetchNow, inParts, type Target } from './bodies.ts';
import { loadNextPage, refresh } from './paging.ts';

const EVERYTHING = 2 ** 31;
const TOUCH_GAP_MS = 1000;

/** What stored items can stand in for a list, if its filter is no more than a status and an order by date. */
function provisionalFor({ filter }: List): Provisional | undefined {
  const { status = ['publish', 'inherit', 'approved'], order, orderby = 'date', ...rest } = filter;
  if (orderby !== 'date' || Object.keys(rest).length > 0) return undefined;
  // Comments are asked for as `all` or `approve`, and stored as `approved`.
  const statuses = (status as string[]).map((each) => (each === 'approve' ? 'approved' : each));
  const isEvery = statuses.includes('any') || statuses.includes('all');
  return { statuses: isEvery ? null : statuses, ascending: order === 'asc' };
}

/** A list in Postgres. Reading it, or observing it, counts as use, and has it reloaded if it is outdated. */
export async function storedListSource(target: Target, options: ListOptions): Promise<ListSource> {
  const { context, site, resource } = target;
  const { sql } = context;
  const open = async (): Promise<List> =>
    openList(context, resource, (await readableSite(context, site)).context, options);
  const first = await open();
  let { id } = first;
  let touchedAtMs = Date.now();

  async function current(): Promise<List> {
    if (Date.now() - touchedAtMs > TOUCH_GAP_MS) {
      touchedAtMs = Date.now();
      await touchLists(sql, [id]);
    }
    const list = (await findList(sql, id)) ?? (await open());
    id = list.id;
    return list;
  }

  async function read(): Promise<List> {
    const list = await current();
    await wantReload(sql, list);
    return list;
  }

  async function headOf(db: Queryable, list: List): Promise<ListHead> {
    const row = (await findSite(db, site.name)) as SiteRow;
    return { info: listInfo(list, resource.name, row), dataVersion: `${list.id}.${list.dataVersion}` };
  }

  async function window({ offset = 0, limit = EVERYTHING, fallback }: ItemsOptions): Promise<ListWindow> {
    const known = await read();
    return sql.begin('isolation level repeatable read read only', async (tx) => {
      const list = (await findList(tx, known.id)) ?? known;
      const provisional = fallback && list.firstPageFetchedAt === null ? provisionalFor(list) : undefined;
      const [head, rows] = await Promise.all([
        headOf(tx, list),
        provisional
          ? readProvisionalItems(tx, resource.id, site.settings.context, provisional, {
              offset,
              limit: limit === EVERYTHING ? list.perPage : limit,
            })
          : readListItems(tx, list, site.settings.context, { offset, limit }),
      ]);
      return {
        ...head,
        items: rows.map((row) => (provisional ? { ...toItem(row), provisional: true as const } : toItem(row))),
      };
    });
  }

  async function requireInList(ids: number[]): Promise<void> {
    const { id } = await current();
    for (const part of inParts(ids)) {
      const held = await heldByList(sql, id, part);
      const stranger = part.find((each) => !held.has(each));
      if (stranger)
        throw new WpmirrorError(
          'bad_argument',
          `Item ${stranger} is not in the list ${first.key}: read it with item().`,
        );
    }
  }

  const nudges = nudgesOn(
    context,
    (event) => event.siteId === resource.siteId && (event.resourceId ?? resource.id) === resource.id,
  );
  const waiting = <T>(wait: WaitOptions | undefined, work: (waiter: Waiter) => Promise<T>): Promise<T> =>
    guarded(context, () => work(createWaiter(context, site, nudges, wait)));
  return {
    opened: await headOf(sql, first),
    signal: context.signal,
    nudges,
    head: () => guarded(context, async () => headOf(sql, await read())),
    window: (range) => guarded(context, () => window(range)),
    refresh: (wait) => waiting(wait, (waiter) => refresh({ ...target, current }, waiter)),
    loadNextPage: (wait) => waiting(wait, (waiter) => loadNextPage({ ...target, current }, waiter)),
    retryFailed: (wait) =>
      waiting(wait, async (waiter) => fetchNow(target, await failedInList(sql, await current()), waiter)),
    loadBodies: (ids, wait) => waiting(wait, (waiter) => requireInList(ids).then(() => fetchNow(target, ids, waiter))),
  };
}
