import type postgres from 'postgres';
import { formatCount } from '../../src/cli/format.ts';
import { printTable } from '../report.ts';

export const PROFILE_SETTINGS = ['shared_preload_libraries=pg_stat_statements', 'pg_stat_statements.track_planning=on'];

/** Prints the statements that took longest since the last call. */
export async function printProfile(sql: postgres.Sql, title: string): Promise<void> {
  await sql`create extension if not exists pg_stat_statements`;
  const rows = await sql`
    select left(trim(regexp_replace(query, '\\s+', ' ', 'g')), 110) as text, calls::int, total_exec_time as ms,
           plans::int, total_plan_time as planning,
           (shared_blks_hit / greatest(calls, 1))::int as pages
    from pg_stat_statements order by total_exec_time + total_plan_time desc limit 25`;
  await sql`select pg_stat_statements_reset()`;
  printTable(
    title,
    ['Calls', 'Time', 'Plans', 'Planning', 'Pages a call', 'Statement'],
    rows.map(({ text, calls, ms, plans, planning, pages }) => [
      formatCount(calls),
      `${Math.round(ms)} ms`,
      formatCount(plans),
      `${Math.round(planning)} ms`,
      pages,
      text,
    ]),
  );
}
