import { WpmirrorError } from '../../base/errors.ts';
import { Priority } from '../../base/settings.ts';
import { loadEntities, saveEntities } from '../../db/entity-state.ts';
import { announce } from '../../db/events.ts';
import { touchListsHolding } from '../../db/list-items.ts';
import { withResource } from '../../db/lock.ts';
import { settlingOf } from '../../db/read-items.ts';
import type { ResourceRow } from '../../db/resources.ts';
import { endBackoff, findSite } from '../../db/sites.ts';
import { newEntity, owe } from '../../rules/entity.ts';
import { chunk } from '../../rules/pace.ts';
import { idsOf } from '../../rules/resource.ts';
import type { Context, Site } from '../../runtime/context.ts';
import type { BodiesResult } from '../types.ts';
import type { Waiter } from './access.ts';

/** A reader is told of a site's outage once it has failed this often in a row, and then stops waiting. */
const FAILURES_TO_REPORT = 2;
const IDS_AT_ONCE = 1000;

export type Target = { context: Context; site: Site; resource: ResourceRow };

export async function requireSiteUp({ context, site }: Target): Promise<void> {
  const row = await findSite(context.sql, site.name);
  if (row?.errorCode && row.errorCode !== 'site_busy' && row.failures >= FAILURES_TO_REPORT)
    throw new WpmirrorError(row.errorCode, row.error ?? '');
}

/**
 * A reader can name any number of IDs. One statement for them all could outlast its connection's patience: a
 * prepared one may compare every row with every ID.
 */
export const inParts = (ids: number[]): number[][] => chunk([...new Set(ids)], IDS_AT_ONCE);

/** Waits until each of the bodies has arrived, or has used up its quick attempts. */
export async function waitForBodies(
  target: Target,
  ids: number[],
  sinceMs: number,
  wait: Waiter,
): Promise<BodiesResult> {
  const total = { fetched: 0, failed: 0 };
  for (const part of inParts(ids)) {
    const { fetched, failed } = await wait(async () => {
      const settling = await settlingOf(target.context.sql, target.resource.id, part, sinceMs);
      if (settling.pending === 0) return settling;
      await requireSiteUp(target);
      return undefined;
    });
    total.fetched += fetched;
    total.failed += failed;
  }
  return total;
}

/** Owes a fetch for those of `ids` that are not cached, and returns when that was. */
function oweUrgently({ context, resource }: Target, ids: number[]): Promise<number> {
  return withResource(context.sql, resource.id, async (tx) => {
    const stored = await loadEntities(tx.sql, resource.id, ids);
    const owed = ids
      .map((id) => stored.get(id) ?? newEntity(id, Priority.urgent))
      .filter((entity) => entity.state !== 'cached')
      .map((entity) => ({ ...owe(entity, tx.nowMs, Priority.urgent), attempts: 0 }));
    await saveEntities(tx.sql, resource.id, owed);
    await touchListsHolding(tx.sql, resource.id, idsOf(owed));
    await announce(tx.sql, { siteId: resource.siteId, resourceId: resource.id, owed: true });
    return tx.nowMs;
  });
}

/** Fetches those of `ids` that are not cached, ahead of other work, and waits for them. */
export async function fetchNow(target: Target, ids: number[], wait: Waiter): Promise<BodiesResult> {
  await endBackoff(target.context.sql, target.resource.siteId);
  let sinceMs = Number.POSITIVE_INFINITY;
  for (const part of inParts(ids)) sinceMs = Math.min(sinceMs, await oweUrgently(target, part));
  return waitForBodies(target, ids, sinceMs, wait);
}
