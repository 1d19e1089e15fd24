import postgres from 'postgres';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect, databaseError, isConnectionError } from '../../src/db/connect.ts';
import { probeUrl } from '../../src/db/connection/probe.ts';
import { readTarget } from '../../src/db/connection/target.ts';
import { announce } from '../../src/db/events.ts';
import { withResource } from '../../src/db/lock.ts';
import { runReadOnlyQuery } from '../../src/db/read-only-query.ts';
import { createCopies } from '../../src/query/copies.ts';
import { queryCopy } from '../../src/query/library.ts';
import { startEngine } from '../support/engine.ts';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.ts';
import { relayed } from '../support/private-services.ts';
import { BACKENDS, createServices, hasRedis } from '../support/services.ts';
import { waitFor } from '../support/wait.ts';
import { doctorSays, expectSyncs, mirrorOn, RUN, refusalOf } from './support.ts';

async function behindPooler(backend, mode, { migrated = true, ...settings } = {}) {
  const { sql, config: direct } = await createServices(backend, { migrated });
  const pooler = await startPgBouncer(direct.databaseUrl, mode, settings);
  return { sql, pooler, direct, config: { ...direct, databaseUrl: pooler.url } };
}

describe.skipIf(!hasPgBouncer)('PgBouncer', () => {
  test.each(BACKENDS)('in session mode works with %s queues', async (backend) => {
    const { sql, config } = await behindPooler(backend, 'session', { migrated: false });
    await expectSyncs(config, sql);
    expect(await doctorSays(config)).toBe('');
  });

  test('gets no cancel request when a query times out', async () => {
    const { pooler } = await behindPooler('postgres', 'session');
    const sql = connect(`${pooler.url}?sslmode=disable`, { max: 1, query_timeout: 1 });
    onTestFinished(() => sql.end({ timeout: 0 }));
    const error = await sql`select pg_sleep(3)`.catch((cause) => cause);
    // A query that is cancelled has Postgres's own 57014 as its cause.
    expect(error).toMatchObject({ code: 'CONNECTION_CLOSED', cause: { code: 'QUERY_TIMEOUT' } });
    expect(databaseError(pooler.url, error).message).toContain('no answer within 1 seconds');
    expect(await sql`select 1 as one`).toEqual([{ one: 1 }]);
  });

  test('in session mode is not taken for one in transaction mode when connections drop', async () => {
    const { pooler } = await behindPooler('postgres', 'session');
    const relay = await relayed(`${pooler.url}?sslmode=disable`);
    const verdicts = new Set();
    for (let cutAtMs = 0; !verdicts.has('session'); cutAtMs += 2 + cutAtMs / 4) {
      const timer = setTimeout(relay.cut, cutAtMs);
      const verdictOf = (url) => (readTarget(url).pooled ? 'transaction' : 'session');
      verdicts.add(await probeUrl(relay.url).then(verdictOf, (error) => (isConnectionError(error) ? 'lost' : error)));
      clearTimeout(timer);
    }
    verdicts.delete('lost');
    expect([...verdicts]).toEqual(['session']);
  });

  test('in transaction mode is refused without Redis, with the URL to use', async () => {
    const { config } = await behindPooler('postgres', 'transaction');
    const advice = /transaction mode.*set REDIS_URL.*postgres:\/\/wpmirror:PASSWORD@127\.0\.0\.1:5432\/test_/;
    expect(await refusalOf(config)).toMatch(advice);
    expect(await doctorSays(config)).toMatch(advice);
  });

  test('in statement mode is refused', async () => {
    const { config } = await behindPooler(BACKENDS[0], 'statement');
    expect(await refusalOf(config)).toMatch(/statement pooling.*session mode/);
  });

  test('names the options that it refuses', async () => {
    const { pooler } = await behindPooler('postgres', 'session');
    const databaseUrl = `${pooler.url}?options=-c%20work_mem%3D1MB`;
    expect(await refusalOf({ databaseUrl })).toMatch(/take options out of DATABASE_URL/);
  });
});

describe.skipIf(!hasPgBouncer || !hasRedis)('PgBouncer in transaction mode, with Redis', () => {
  test('leaves nothing on its session after migrating, syncing and querying', async () => {
    const { sql, config } = await behindPooler('redis', 'transaction', { migrated: false, default_pool_size: 1 });
    const other = postgres(config.databaseUrl, { prepare: false, max: 1 });
    onTestFinished(() => other.end());
    const session = async () => [
      ...(await other`
        select pg_backend_pid(), (select json_object_agg(name, setting) from pg_settings where name !~ '^plpgsql') as settings,
          array(select pg_listening_channels()) as channels, (select count(*) from pg_prepared_statements) as statements,
          (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()) as locks`),
    ];
    const before = await session();
    await expectSyncs(config, sql, { posts: 150 });
    await runReadOnlyQuery(await probeUrl(config.databaseUrl), 'select id from posts', async () => {});
    expect(await session()).toEqual(before);
  });

  test('works when each transaction gets another session', async () => {
    const settings = { server_round_robin: 1, min_pool_size: 4, default_pool_size: 4 };
    const { sql, config } = await behindPooler('redis', 'transaction', settings);
    await expectSyncs(config, sql, { posts: 250 });
    expect(await doctorSays(config, 'ok')).toMatch(/through a pooler in transaction mode[\s\S]*a trial job was/);
  });

  test("answers a reader's queries, which follow a change, when each gets another session", async () => {
    const settings = { server_round_robin: 1, min_pool_size: 4, default_pool_size: 4 };
    const { sql, config } = await behindPooler('redis', 'transaction', settings);
    const { context, sync } = await mirrorOn(config, sql);
    await sync();
    const copies = createCopies(context.sql, context.sites);
    const total = async () => (await copies('blog', (copy) => queryCopy(copy, 'posts', 'per_page=1'))).total;
    for (let n = 0; n < 5; n++) expect(await Promise.all([total(), total(), total()])).toEqual([3, 3, 3]);
    await sql`delete from wpmirror.entities where id = 1`;
    expect(await total()).toBe(2);
    expect((await context.sql`select from pg_prepared_statements`).count).toBe(0);
  });

  test('passes events between processes, pooled or not, once they have committed', async () => {
    const { config, direct } = await behindPooler('redis', 'transaction');
    const open = async (each) => (await startEngine({ config: each }, {}, { roles: [] })).context;
    const contexts = [await open(config), await open(config), await open(direct)];
    const heard = contexts.map(({ events }) => {
      const siteIds = new Set();
      events.subscribe((event) => event && siteIds.add(event.siteId));
      return siteIds;
    });
    const rolledBack = withResource(contexts[0].sql, 1, (tx) =>
      announce(tx.sql, { siteId: 9 }).then(() => Promise.reject(new Error('undone'))),
    );
    await expect(rolledBack).rejects.toThrow('undone');
    for (const [siteId, { sql }] of contexts.entries())
      await withResource(sql, 1, (tx) => announce(tx.sql, { siteId }));
    await waitFor(() => heard.every((siteIds) => siteIds.size >= 3));
    for (const siteIds of heard) expect(siteIds).toEqual(new Set([0, 1, 2]));
  });

  test('is not ready while the pooler is away, and goes on after it', async () => {
    const { sql, config, pooler } = await behindPooler('redis', 'transaction');
    const { wp, untilExact, untilReadiness } = await mirrorOn(config, sql, { ...RUN, site: { every: '500ms' } });
    await untilExact();
    await pooler.stop();
    await untilReadiness(503);
    wp.edit('posts', 1, { title: 'Meanwhile' });
    await pooler.restart();
    await untilExact();
    await untilReadiness(200);
  });
});
