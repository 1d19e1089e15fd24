import { loadEntities, saveEntities } from '../db/entity-state.ts';
import { announce } from '../db/events.ts';
import { touchListsHolding } from '../db/list-items.ts';
import { type List, listsOfSite, updateList } from '../db/lists.ts';
import { withResource } from '../db/lock.ts';
import { requestPass, withList } from '../db/passes.ts';
import { type ResourceRow, resourcesOf } from '../db/resources.ts';
import { findSite, joinHintWindow, type SiteRow } from '../db/sites.ts';
import { force, newEntity } from '../sync/entity.ts';
import type { ResourceKind } from '../sync/resource.ts';
import { Priority } from '../sync/settings.ts';
import type { Context, Site } from './context.ts';
import { isResting } from './schedule-job.ts';

/** A webhook's word that an item may have changed. `type` is its post type or taxonomy, if the sender says. */
export type Hint = {
  kind: ResourceKind;
  type: string | undefined;
  id: number;
  /** The ID may be of something else altogether, so the site is checked as well. */
  guessed?: true;
};

async function forceFetch({ sql }: Context, resource: ResourceRow, ids: number[], dueAt: number): Promise<void> {
  await withResource(sql, resource.id, async (tx) => {
    const stored = await loadEntities(tx.sql, resource.id, ids);
    const forced = ids.map((id) => {
      const entity = stored.get(id) ?? newEntity(id, Priority.urgent);
      return { ...force(entity, dueAt, Priority.urgent), hintedAt: entity.hintedAt ?? tx.nowMs };
    });
    await saveEntities(tx.sql, resource.id, forced);
    await touchListsHolding(tx.sql, resource.id, ids);
    await announce(tx.sql, { siteId: resource.siteId, resourceId: resource.id, owed: true });
  });
}

/** Asks for a quick check of every mirrored resource, and a reload of the lists that no such check would reach. */
export async function checkSite({ sql }: Context, site: Site, row: SiteRow, lists: List[]): Promise<void> {
  const mirrors = lists.filter((list) => list.mode === 'mirror');
  for (const list of mirrors.filter((each) => !each.followUp && !isResting(each, site, row.nowMs))) {
    await requestPass(sql, list, { kind: 'check', priority: Priority.change, scheduled: true });
  }
  for (const list of lists.filter(
    (each) => each.outdatedAt === null && (each.firstPageFetchedAt !== null || each.pass),
  )) {
    if (mirrors.some(({ resourceId }) => resourceId === list.resourceId)) continue;
    await withList(sql, list, (tx) => updateList(tx.sql, list.id, { outdatedAt: tx.nowMs }));
  }
}

/** Records a webhook in Postgres alone, so that it is safe whatever becomes of the queues. No hints mean "check the site". */
export async function acceptHints(context: Context, site: Site, hints: Hint[]): Promise<void> {
  const { sql } = context;
  const row = await findSite(sql, site.name);
  // The first pass has yet to begin, and will see whatever this was about.
  if (!row) return;
  const [resources, lists] = await Promise.all([resourcesOf(sql, row.id), listsOfSite(sql, row.id)]);
  const unplaced = new Set(hints);
  let dueAt: number | undefined;

  for (const resource of resources) {
    const { kind, slug } = resource.description;
    const isOnlyOne = kind === 'user' || kind === 'comment';
    const isNamedIn = ({ type }: Hint): boolean => isOnlyOne || type === slug || type === resource.name;
    const candidates = hints.filter((hint) => hint.kind === kind && (isNamedIn(hint) || hint.type === undefined));
    if (candidates.length === 0) continue;
    const isListed = lists.some(
      (list) => list.resourceId === resource.id && (list.errorCode !== 'withheld' || list.confirmedAt !== null),
    );
    // A resource that no list covers gains no items by a webhook, but those that were read singly are kept current.
    const isWanted = (hint: Hint): boolean => isListed && isNamedIn(hint);
    const doubtful = candidates.filter((hint) => !isWanted(hint)).map(({ id }) => id);
    const known = doubtful.length > 0 ? await loadEntities(sql, resource.id, doubtful) : new Map();
    for (const hint of candidates) if (!hint.guessed && (isNamedIn(hint) || known.has(hint.id))) unplaced.delete(hint);
    const ids = candidates.filter((hint) => isWanted(hint) || known.has(hint.id)).map(({ id }) => id);
    if (ids.length === 0) continue;
    dueAt ??= await joinHintWindow(sql, row.id);
    await forceFetch(context, resource, [...new Set(ids)], dueAt);
  }
  if (hints.length === 0 || unplaced.size > 0) await checkSite(context, site, row, lists);
}
