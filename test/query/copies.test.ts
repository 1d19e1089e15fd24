import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/db/connect.ts';
import { createCopies } from '../../src/query/copies.ts';
import { queryCopy } from '../../src/query/library.ts';
import { startEngine, startFake } from '../support/engine.ts';
import { privatePostgres } from '../support/private-services.ts';

/** A copy of 12 posts, in a Postgres that nothing else writes to. */
async function quietCopy() {
  const server = await privatePostgres();
  const sent = [];
  const sql = connect(server.url, { debug: (_connection, text) => sent.push(text) });
  onTestFinished(() => sql.end({ timeout: 0 }));
  await sql`alter system set autovacuum = off`;
  await sql`select pg_reload_conf()`;
  const { url } = await startFake({ posts: 12 });
  const engine = await startEngine(
    { sql, config: { databaseUrl: server.url } },
    { blog: { url, resources: ['posts'] } },
  );
  await engine.sync();
  await engine.stop();

  const copies = createCopies(sql, new Set());
  const read = () => copies('blog', (copy) => queryCopy(copy, 'posts', ''));
  /** Reads until the copy counts as steady, and gives how many stamps one more read then asks for. */
  async function stampsWhenSteady() {
    for (let n = 0; n < 2; n++) await read();
    return stampsOf(read);
  }
  async function stampsOf(work) {
    sent.length = 0;
    await work();
    return sent.filter((text) => text.includes('as stamp')).length;
  }
  return { server, sql, read, stampsOf, stampsWhenSteady };
}

test('a read asks for the stamp only once something was written, and never misses a change', async () => {
  const { sql, read, stampsOf, stampsWhenSteady } = await quietCopy();
  expect(await stampsWhenSteady()).toBe(0);
  await sql`create table of_another_application ()`;
  expect([await stampsOf(read), await stampsOf(read)]).toEqual([1, 0]);

  await sql`delete from wpmirror.entities where id = 1`;
  expect((await read()).total).toBe(11);

  // The write is older than the last one that the reader has seen, and ends after it.
  await sql.begin(async (slow) => {
    await slow`delete from wpmirror.entities where id = 2`;
    await sql`drop table of_another_application`;
    expect(await stampsWhenSteady()).toBe(0);
    expect((await read()).total).toBe(11);
  });
  expect((await read()).total).toBe(10);
});

test('a refusal that only an older state of the copy would give is not given', async () => {
  const { sql, read, stampsWhenSteady } = await quietCopy();
  await sql`update wpmirror.resources set offered = false where name = 'posts'`;
  for (let n = 0; n < 3; n++) await expect(read()).rejects.toThrow(/posts/);
  await sql`update wpmirror.resources set offered = true`;
  expect((await read()).total).toBe(12);
  expect(await stampsWhenSteady()).toBe(0);
});

test('on a standby every read asks for the stamp', async () => {
  const { server, stampsWhenSteady } = await quietCopy();
  await server.stop();
  writeFileSync(join(server.dataDir, 'postgres', 'standby.signal'), '');
  await server.start();
  expect(await stampsWhenSteady()).toBe(1);
});
