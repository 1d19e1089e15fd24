import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { cli, credentialsOf } from './support/cli.ts';
import { readPublicState, startFixtureSite } from './support/release-fixture.ts';
import { tempFolder } from './support/services.ts';

const RELEASES = new URL('fixtures/releases/', import.meta.url);

test.each(readdirSync(RELEASES))('the embedded database of %s opens whole, and syncs on', async (version) => {
  const read = (name) => readFileSync(new URL(`${version}/${name}`, RELEASES));
  const dataDir = tempFolder();
  execFileSync('tar', ['-x', '-f', '-'], { cwd: dataDir, input: brotliDecompressSync(read('data.tar.br')) });
  const wp = await startFixtureSite();
  onTestFinished(() => wp.stop());

  // Later releases may add columns, fields and migrations. They may change none that were there.
  expect(await readPublicState(wp, dataDir)).toMatchObject(JSON.parse(read('expected.json')));

  const { code, stdout } = await cli(['sync', wp.url, '--name', 'blog', '--json'], {
    env: { ...credentialsOf(wp), WPMIRROR_DATA_DIR: dataDir },
  });
  expect(code).toBe(0);
  expect(JSON.parse(stdout).sites[0].resources).toMatchObject({ posts: wp.ids('posts').length });
});
