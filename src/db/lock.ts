import type { Queryable, Sql } from './connect.ts';

/** How long a claim, a lock or a heartbeat outlives its last renewal. */
export const LEASE_MS = 10_000;

/** The first half of each advisory lock's key, picked to stay clear of an application's own locks. */
export const LockClass = {
  migration: 0x77706d00,
  resource: 0x77706d01,
  dispatch: 0x77706d02,
  changeLog: 0x77706d03,
  processes: 0x77706d04,
  site: 0x77706d05,
} as const;

export type Transaction = { sql: Queryable; nowMs: number };

/**
 * A transaction that holds one advisory lock. Postgres ends it if its process freezes for longer than a lease,
 * so that a stopped process cannot hold up the others.
 */
export function withLock<T>(
  sql: Sql,
  lockClass: number,
  id: number,
  work: (tx: Transaction) => Promise<T>,
): Promise<T> {
  return sql.begin('isolation level read committed', async (tx) => {
    const [row] = await tx<[{ now: number }]>`
      select set_config('idle_in_transaction_session_timeout', ${String(LEASE_MS)}, true), clock_timestamp() as now
      from pg_advisory_xact_lock(${lockClass}::int, ${id}::int)`;
    return work({ sql: tx, nowMs: row.now });
  }) as Promise<T>;
}

/**
 * Every write to a resource's entities and lists happens in here, one transaction at a time. So the rules can be
 * plain functions from the rows as read to the rows to write, and no two writers can deadlock.
 */
export function withResource<T>(sql: Sql, resourceId: number, work: (tx: Transaction) => Promise<T>): Promise<T> {
  return withLock(sql, LockClass.resource, resourceId, work);
}

export async function databaseNow(sql: Queryable): Promise<number> {
  const [row] = await sql<[{ now: number }]>`select clock_timestamp() as now`;
  return row.now;
}
