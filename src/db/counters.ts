import type { Queryable } from './connect.ts';

export type Counts = Record<string, number>;

/** Adds to a site's totals, and to this minute's activity. They live here so that any process can report them. */
export async function addCounts(sql: Queryable, siteId: number, counts: Counts): Promise<void> {
  const names = Object.keys(counts)
    .filter((name) => counts[name])
    .sort();
  if (names.length === 0) return;
  // The site's row in `activity` is not taken before its counters, nor its counters out of order: no deadlock.
  await sql`
    with counted as (
      insert into wpmirror.counters as old (site_id, name, value)
      select s.id, given.name, given.value
      from unnest(${names}::text[], ${names.map((name) => Math.round(counts[name] ?? 0))}::int8[]) given(name, value)
      join wpmirror.sites s on s.id = ${siteId} order by given.name collate "C"
      on conflict (site_id, name) do update set value = old.value + excluded.value
      returning site_id
    )
    insert into wpmirror.activity as old (site_id, minute, requests, changes)
    select max(site_id), date_trunc('minute', now()), ${counts.requests ?? 0}, ${counts.changes ?? 0} from counted having count(*) > 0
    on conflict (site_id, minute) do update set requests = old.requests + excluded.requests, changes = old.changes + excluded.changes`;
}

/** The totals of those sites that have any. */
export async function readCountsOf(sql: Queryable, siteIds: number[]): Promise<Map<number, Counts>> {
  const rows = await sql<{ siteId: number; counts: Counts }[]>`
    select site_id, json_object_agg(name, value) as counts from wpmirror.counters
    where site_id = any(${siteIds}::int[]) group by site_id`;
  return new Map(rows.map(({ siteId, counts }) => [siteId, counts]));
}

export async function readCounts(sql: Queryable, siteId: number): Promise<Counts> {
  return (await readCountsOf(sql, [siteId])).get(siteId) ?? {};
}

/** The last hour, a row per minute, the oldest first. */
export function readActivity(
  sql: Queryable,
  siteId: number,
): Promise<{ minute: number; requests: number; changes: number }[]> {
  return sql`
    select minute, coalesce(requests, 0) as requests, coalesce(changes, 0) as changes
    from generate_series(date_trunc('minute', now()) - interval '59 min', now(), interval '1 min') minute
    left join (select * from wpmirror.activity where site_id = ${siteId}) recorded using (minute) order by minute`;
}
