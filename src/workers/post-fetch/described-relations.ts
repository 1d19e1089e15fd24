import { Priority } from '../../base/settings.ts';
import { loadBodies } from '../../db/bodies.ts';
import type { Sql } from '../../db/connect.ts';
import { withResource } from '../../db/lock.ts';
import { idsHolding, mirroredResources } from '../../db/relations.ts';
import type { ResourceRow } from '../../db/resources.ts';
import type { Dialect, Lending } from '../../rules/dialect.ts';
import type { Entity } from '../../rules/entity.ts';
import { fingerprintOf } from '../../rules/fingerprint.ts';
import { changesWhatIsLent, idsRelated } from '../../rules/relations.ts';
import { type Body, idsOf } from '../../rules/resource.ts';
import { lookAgain, lookFor } from '../../runtime/owe-fetches.ts';
import { viewOf } from '../../runtime/resource-view.ts';
import { isUsable } from '../../runtime/usable.ts';
import type { Batch } from './batch.ts';

/**
 * Relations run both ways. So a fetch that only a relation has asked for passes nothing on unless the item is stamped:
 * else a field that differs on every read would send two items back and forth for ever.
 */
function hasChanged({ resource }: Batch, held: Entity, body: Body | undefined): boolean {
  if (held.fingerprint === null) return body !== undefined && held.priority !== Priority.bulk;
  if (!body || held.modifiedGmt !== (body.modified_gmt ?? null)) return true;
  const wasReported = held.listedFingerprint !== null || held.hintedAt !== null || held.recheck;
  return wasReported && held.fingerprint !== fingerprintOf(resource.rule, body);
}

/** They may be most of a shop's orders, so they wait behind other work. */
async function lookAtBorrowers(sql: Sql, targets: ResourceRow[], { to }: Lending, ids: number[]): Promise<void> {
  for (const relation of ids.length > 0 ? to : []) {
    const target = targets.find(({ name }) => name === relation.resource);
    if (!target) continue;
    for await (const holding of idsHolding(sql, target.id, relation, ids))
      await withResource(sql, target.id, (tx) => lookAgain(tx, target, holding, Priority.bulk));
  }
}

/** Owes a fetch for the items that each changed one names, named until now, or lends to. `bodies` has those that are there. */
export async function followRelations(
  batch: Batch,
  { related: relations, lends }: Dialect,
  ids: number[],
  bodies: Map<number, Body>,
): Promise<void> {
  const { access, resource, open } = batch;
  const { sql } = access.context;
  const changed = ids.filter((id) => hasChanged(batch, open.get(id) as Entity, bodies.get(id)));
  if (changed.length === 0 || (relations.length === 0 && !lends)) return;
  const [mirrored, stored] = await Promise.all([
    mirroredResources(sql, resource.siteId),
    loadBodies(sql, resource.id, changed, []),
  ]);
  const targets = mirrored.filter((each) => isUsable(each, access.site));
  const fresh = changed.flatMap((id) => bodies.get(id) ?? []);
  for (const relation of relations) {
    const target = targets.find(({ name }) => name === relation.resource);
    const related = idsRelated(relation, [...fresh, ...stored.values()]);
    if (!target || related.length === 0) continue;
    const sought = viewOf(target, access.site.settings).ways.isNarrowed ? [] : idsRelated(relation, fresh);
    await withResource(sql, target.id, async (tx) => {
      await lookAgain(tx, target, related, Priority.change);
      await lookFor(tx, target, sought, { absence: 'referenced', priority: Priority.change });
    });
  }
  if (!lends) return;
  const lenders = [...stored.values()].filter((before) => changesWhatIsLent(lends, before, bodies.get(before.id)));
  await lookAtBorrowers(sql, targets, lends, idsOf(lenders));
}
