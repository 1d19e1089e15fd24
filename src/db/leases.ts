import type { Queryable } from './connect.ts';

export type LeaseRequest = { keys: string[]; holder: string; ttlMs: number };

/** Takes up to `max` of the keys that are free, expired or the holder's own; none while the key `unless` is held. */
export async function acquireLeases(
  sql: Queryable,
  { keys, holder, ttlMs }: LeaseRequest,
  max: number,
  unless: string,
): Promise<string[]> {
  // The WHERE of the upsert is the lock. The one in the select only keeps a taken key from using up `max`.
  const rows = await sql<{ key: string }[]>`
    insert into wpmirror.leases as l (key, holder, expires_at)
    select wanted, ${holder}, clock_timestamp() + ${ttlMs}::int * interval '1 ms'
    from unnest(${keys}::text[]) wanted
    where not exists (select from wpmirror.leases where key = wanted and expires_at > clock_timestamp() and holder <> ${holder})
      and not exists (select from wpmirror.leases where key = ${unless} and expires_at > clock_timestamp())
    order by wanted limit ${max}
    on conflict (key) do update set holder = excluded.holder, expires_at = excluded.expires_at
    where l.expires_at <= clock_timestamp() or l.holder = excluded.holder
    returning key`;
  return rows.map((row) => row.key);
}

export async function extendLeases(sql: Queryable, { keys, holder, ttlMs }: LeaseRequest): Promise<void> {
  await sql`
    update wpmirror.leases set expires_at = clock_timestamp() + ${ttlMs}::int * interval '1 ms'
    where key in (select key from wpmirror.leases where key = any(${keys}::text[]) and holder = ${holder} order by key for update)`;
}

export async function releaseLeases(sql: Queryable, keys: string[], holder: string): Promise<void> {
  await sql`
    delete from wpmirror.leases
    where key in (select key from wpmirror.leases where key = any(${keys}::text[]) and holder = ${holder} order by key for update)`;
}
