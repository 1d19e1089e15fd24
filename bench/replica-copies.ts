import { createHash } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import postgres from 'postgres';
import type { Lab } from './lab.ts';
import { type Bench, measure, WPMIRROR } from './measure.ts';
import { startPostgres } from './postgres.ts';

/** The URLs of two databases that each hold the site `lab`. */
export type Copies = { small: string; large: string; stop: () => Promise<void> };

/** Nine more of each post, each a year older than the last, with its own ID, slug and link. */
const TENFOLD = `
  insert into wpmirror.entities (resource_id, id, context, live, trimmed, status, slug, title, date_gmt, modified_gmt, fetched_at, data)
  select resource_id, new.id, context, live, trimmed, status, new.slug, title, date_gmt - age, modified_gmt, fetched_at,
         data || jsonb_build_object('id', new.id, 'slug', new.slug, 'link', replace(link, e.slug, new.slug),
           'date', local_date::timestamp - age, 'date_gmt', (date_gmt - age) at time zone 'UTC')
  from generate_series(1, 9) n, wpmirror.entities e,
       lateral (select e.id + n * 1000000, e.slug || '-' || n, n * interval '1 year') new(id, slug, age)
  where view_name = 'posts'`;

function digestOfMigrations(): string {
  const migrations = readMigrationFiles({ migrationsFolder: fileURLToPath(new URL('../drizzle', import.meta.url)) });
  return createHash('sha256').update(JSON.stringify(migrations)).digest('hex').slice(0, 12);
}

/** They are kept for the next run, in a Postgres with its default settings, until a migration changes. */
export async function prepareCopies(bench: Bench, lab: Lab): Promise<Copies> {
  const { embedded } = bench;
  const server = await startPostgres(join(tmpdir(), `wpmirror-bench-replica${embedded ? '-embedded' : ''}`), {
    embedded,
  });
  const urlOf = (name: string): string => server.url.replace(/postgres$/, name);
  async function run(database: string, statement: string): Promise<string[]> {
    const sql = postgres(urlOf(database), { max: 1, onnotice() {} });
    return (
      await sql
        .unsafe(statement)
        .values()
        .finally(() => sql.end())
    ).flat();
  }

  try {
    const [small, large] = [`small_${digestOfMigrations()}`, `large_${digestOfMigrations()}`];
    const kept = await run('postgres', "select datname from pg_database where datname ~ '^(small|large)_'");
    for (const name of kept) if (name !== small && name !== large) await run('postgres', `drop database ${name}`);
    if (!kept.includes(small)) await run('postgres', `create database ${small}`);
    console.error('  syncing 10,000 posts');
    await measure(bench, lab, [WPMIRROR, 'sync', lab.url, '--name', 'lab', '--json'], { DATABASE_URL: urlOf(small) });
    await run(small, 'vacuum analyze wpmirror.entities');
    if (!kept.includes(large)) {
      console.error('  making 100,000 of them');
      await run('postgres', `create database large_unfinished template ${small}`);
      for (const statement of [TENFOLD, 'vacuum analyze wpmirror.entities', 'checkpoint'])
        await run('large_unfinished', statement);
      await run('postgres', `alter database large_unfinished rename to ${large}`);
    }
    return { small: urlOf(small), large: urlOf(large), stop: server.leave };
  } catch (error) {
    await server.leave();
    throw error;
  }
}
