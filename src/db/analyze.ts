import type { Queryable } from './connect.ts';

/** A smaller table is quick to read whatever the plan. */
const MIN_PAGES = 32;

/** What is analysed of each table. A state is found by its key or by its claim, and its other columns change too fast. */
const ANALYZED = {
  entities: 'wpmirror.entities',
  entity_state: 'wpmirror.entity_state (resource_id, id, claim, lease_until)',
};

/**
 * Gathers a table's statistics if it has doubled since the last time. Without them the planner takes the wrong index,
 * and a session keeps the plans that it made for a small table. Autovacuum comes a minute late or, on an embedded
 * server that stops with its command, never.
 */
export async function analyzeIfGrown(sql: Queryable, table: keyof typeof ANALYZED): Promise<void> {
  const { count } = await sql`
    select from pg_class where oid = ${`wpmirror.${table}`}::text::regclass
      and pg_relation_size(oid) / current_setting('block_size')::int > greatest(${MIN_PAGES}::int, 2 * relpages::int8)`;
  // Autovacuum will do it after all, so a failure must not fail a sync.
  if (count > 0) await sql.unsafe(`analyze (skip_locked) ${ANALYZED[table]}`).catch(() => {});
}
