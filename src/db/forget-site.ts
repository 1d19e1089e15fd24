import type { Queryable, Sql } from './connect.ts';
import { LockClass, withLock } from './lock.ts';

/** Waits for every running write to the site's data, and returns the IDs of its resources. */
export async function lockResourcesOf(sql: Queryable, siteId: number): Promise<number[]> {
  const rows = await sql<{ id: number }[]>`
    select id, pg_advisory_xact_lock(${LockClass.resource}::int, id)
    from (select id from wpmirror.resources where site_id = ${siteId} order by id) ordered`;
  return rows.map((row) => row.id);
}

export async function deleteEntitiesOf(sql: Queryable, resourceIds: number[]): Promise<number> {
  const { count } = await sql`delete from wpmirror.entities where resource_id = any(${resourceIds}::int[])`;
  await sql`delete from wpmirror.entity_state where resource_id = any(${resourceIds}::int[])`;
  await sql`delete from wpmirror.entity_counts where resource_id = any(${resourceIds}::int[])`;
  await sql`delete from wpmirror.removals where resource_id = any(${resourceIds}::int[])`;
  return count;
}

/** Removes all that is stored of a site, its part of the change log too. Returns how many items that was. */
export function forgetSite(sql: Sql, site: { id: number; name: string }): Promise<number> {
  return withLock(sql, LockClass.site, site.id, async (tx) => {
    const count = await deleteEntitiesOf(tx.sql, await lockResourcesOf(tx.sql, site.id));
    await tx.sql`delete from wpmirror.change_log where site = ${site.name}`;
    await tx.sql`delete from wpmirror.sites where id = ${site.id}`;
    return count;
  });
}
