// Saves this release's embedded database as a fixture that every later release must open: npx tsx scripts/save-release-fixture.ts
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, constants } from 'node:zlib';
import postgres from 'postgres';
import { joinEmbedded } from '../src/db/embedded/server.ts';
import { createMirror } from '../src/index.ts';
import { configOf, readPublicState, startFixtureSite } from '../test/support/release-fixture.ts';
import { waitFor } from '../test/support/wait.ts';

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const folder = fileURLToPath(new URL(`../test/fixtures/releases/${version}`, import.meta.url));
if (existsSync(folder))
  throw new Error(`${folder} exists, and a released fixture never changes: raise the version first.`);

const dataDir = mkdtempSync(join(tmpdir(), 'wpmirror-fixture-'));
const wp = await startFixtureSite();
const server = await joinEmbedded(dataDir);
const sql = postgres(server.url, { max: 1 });
const mirror = await createMirror(configOf(wp, dataDir));
await mirror.start();
const drafts = await mirror.site('blog').collection('posts', { status: ['draft'] }, { perPage: 2 });
await drafts.refresh();
await drafts.loadNextPage();
await waitFor(async () => (await sql`select from wpmirror.posts`).count === wp.ids('posts').length);
wp.edit('posts', 2, { title: 'Edited' });
wp.remove('posts', 3);
await waitFor(async () => (await sql`select from wpmirror.changes where action <> 'created'`).count === 2);
await waitFor(async () => (await sql`select from wpmirror.entity_state where due_at is not null`).count === 0);
await mirror.close();

const state = await readPublicState(wp, dataDir);
await sql`truncate wpmirror.processes`;
await sql.end();
await Promise.all([server.leave(), wp.stop()]);
const tar = execFileSync('tar', ['-c', '--owner=0', '--group=0', '--exclude=postmaster.opts', 'postgres', 'url'], {
  cwd: dataDir,
  maxBuffer: 2 ** 28,
});
mkdirSync(folder, { recursive: true });
writeFileSync(
  join(folder, 'data.tar.br'),
  brotliCompressSync(tar, { params: { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 } }),
);
writeFileSync(join(folder, 'expected.json'), `${JSON.stringify(state)}\n`);
rmSync(dataDir, { recursive: true });
