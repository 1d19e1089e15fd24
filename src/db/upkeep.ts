import type { Queryable } from './connect.ts';

/** Folds the deltas of `entity_counts` into one row each, for resources that have gathered some. */
export async function foldCounts(sql: Queryable): Promise<void> {
  await sql`
    with folded as (
      delete from wpmirror.entity_counts where ctid = any(array(
        select ctid from wpmirror.entity_counts where resource_id in (
          select resource_id from wpmirror.entity_counts group by 1 having count(*) > 10)
        for update skip locked))
      returning *
    )
    insert into wpmirror.entity_counts
    select resource_id, state, member, sum(count) from folded group by 1, 2, 3 having sum(count) <> 0`;
}

export async function pruneHistory(sql: Queryable): Promise<void> {
  await sql`delete from wpmirror.activity where minute < now() - interval '2 hours'`;
  await sql`delete from wpmirror.removals where removed_at < now() - interval '1 hour'`;
  await sql`delete from wpmirror.leases where key = any(array(select key from wpmirror.leases where expires_at < now() for update skip locked))`;
}

/** Trash and bodiless rows that no list holds and no fetch is owed for. Call it inside `withResource`. */
export async function orphanIds(sql: Queryable, resourceId: number): Promise<number[]> {
  const rows = await sql<{ id: number }[]>`
    select s.id from wpmirror.entity_state s
    where s.resource_id = ${resourceId} and s.member_since is null and s.due_at is null and not exists (
      select from wpmirror.lists l join wpmirror.list_state state on state.list_id = l.id
      where l.resource_id = ${resourceId} and l.mode <> 'mirror'
        and (state.pass is not null or exists (select from wpmirror.list_items where list_id = l.id and id = s.id)))
    limit 10000`;
  return rows.map((row) => row.id);
}

export async function resourcesWithOutsiders(sql: Queryable, siteIds: number[]): Promise<number[]> {
  const rows = await sql<{ id: number }[]>`
    select r.id from wpmirror.resources r cross join lateral (
      select from wpmirror.entity_state where resource_id = r.id and member_since is null limit 1) outsider
    where r.site_id = any(${siteIds}::int[])`;
  return rows.map((row) => row.id);
}
