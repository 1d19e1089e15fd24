import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import postgres from 'postgres';
import { createMirror } from '../../src/index.ts';
import { startFakeWordPress } from './fake-wordpress.ts';

const VIEWS = ['content', 'posts', 'pages', 'media', 'terms', 'users', 'comments', 'changes'];
const MIGRATIONS = new URL('../../drizzle/', import.meta.url);

export async function startFixtureSite() {
  const wp = await startFakeWordPress({ posts: 4 });
  for (let n = 0; n < 5; n++) wp.create('posts', { status: 'draft', title: `Draft № ${n}`, date_gmt: n * 1000 });
  for (const name of ['pages', 'media', 'books', 'tags', 'comments']) wp.create(name, { date_gmt: 0 });
  return wp;
}

export function configOf({ url, username, password }, dataDir) {
  return { dataDir, sites: { blog: { url, auth: { username, password }, every: '1s' } } };
}

/** All that a user can read of a stored mirror, with no worker running, and a digest of each migration. */
export async function readPublicState(wp, dataDir) {
  const mirror = await createMirror(configOf(wp, dataDir));
  const sql = postgres(readFileSync(join(dataDir, 'url'), 'utf8').trim(), { max: 1 });
  try {
    const drafts = await mirror.site('blog').collection('posts', { status: ['draft'] });
    const views = {};
    for (const view of VIEWS) views[view] = await sql`select * from wpmirror.${sql(view)} order by 1, 2, 3`;
    const digest = (name) =>
      createHash('sha256')
        .update(readFileSync(new URL(name, MIGRATIONS), 'utf8').replaceAll('\r\n', '\n'))
        .digest('hex');
    const migrations = Object.fromEntries(
      readdirSync(MIGRATIONS)
        .filter((name) => name.endsWith('.sql'))
        .map((name) => [name, digest(name)]),
    );
    return JSON.parse(
      JSON.stringify({ views, drafts: { info: await drafts.info(), items: await drafts.items() }, migrations }),
    );
  } finally {
    await Promise.all([sql.end(), mirror.close()]);
  }
}
