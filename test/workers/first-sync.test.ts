import { describe, expect, test } from 'vitest';
import { bodyIds, gate, mirrorOfFake } from '../support/engine.ts';
import { BACKENDS } from '../support/services.ts';
import { waitFor } from '../support/wait.ts';

describe.each(BACKENDS)('on %s', (backend) => {
  test('every resource is mirrored, each body once, within the limit on requests', async () => {
    const { wp, sync, expectExact } = await mirrorOfFake({ posts: 1234, backend, site: { resources: undefined } });
    const names = ['pages', 'media', 'books', 'events', 'menu-items', 'blocks', 'tags', 'genres', 'users', 'comments'];
    for (const name of names) wp.create(name);
    for (const status of ['draft', 'private', 'pending', 'archived']) wp.create('posts', { status });
    wp.clock.advance(10_000);

    const report = await sync();
    expect(report).toMatchObject({ outcome: 'current', failed: 0, requests: wp.requests.length });
    expect(report.warnings).toEqual([]);
    for (const name of ['posts', 'categories', ...names]) await expectExact(name);
    const batches = wp.requests.filter(({ path }) => path === '/wp/v2/posts').map(bodyIds);
    expect(batches.flat().sort((a, b) => a - b)).toEqual(wp.ids('posts'));
    expect(Math.max(...batches.map((ids) => ids.length))).toBe(100);
    expect(wp.maxConcurrent).toBeLessThanOrEqual(4);
  });

  test('a pass that finds nothing fetches no body, rewrites no row and logs no change', async () => {
    const { wp, sql, sync } = await mirrorOfFake({ posts: 350, backend });
    await sync();
    const written = () => sql`
      select (select array_agg(xmin::text order by id) from wpmirror.entities) as bodies,
             (select array_agg(xmin::text order by id) from wpmirror.entity_state) as states,
             (select count(*) from wpmirror.changes) as changes`;
    const before = await written();
    wp.clearRequests();
    expect(await sync()).toMatchObject({ fetched: 0, unchanged: 350 });
    expect(await sync({ full: true })).toMatchObject({ fetched: 0, unchanged: 350 });
    expect(wp.requests.flatMap(bodyIds)).toEqual([]);
    expect(await written()).toEqual(before);
  });
});

test('the views give typed columns and plain titles, whatever a field holds', async () => {
  const { wp, sql, sync } = await mirrorOfFake({ site: { auth: undefined } });
  wp.create('posts', { title: 'Tom &amp; <em>Jerry</em> &#8211; 1', sticky: true, date_gmt: '2020-02-03T04:05:06' });
  wp.create('posts', { title: 'a\u0000b\ud800', author: 'nobody', modified_gmt: '-0001-11-30T00:00:00', meta: false });
  await sync();
  expect(await sql`select id, title, author, sticky, categories, modified_gmt from wpmirror.posts order by id`).toEqual(
    [
      {
        id: 1,
        title: 'Tom & Jerry – 1',
        author: 1,
        sticky: true,
        categories: [1],
        modified_gmt: new Date('2020-02-03T04:05:06Z'),
      },
      { id: 2, title: 'ab\ufffd', author: null, sticky: false, categories: [1], modified_gmt: null },
    ],
  );
});

test('a number that a double would round is stored digit for digit', async () => {
  const { wp, sql, sync } = await mirrorOfFake();
  wp.create('posts', { tweet: 'BIG', date_gmt: 0 });
  wp.intercept(async (_request, next) => {
    const reply = await next();
    return { ...reply, body: reply.body.replace('"BIG"', '1234567890123456789') };
  });
  await sync();
  expect(await sql`select data ->> 'tweet' as tweet from wpmirror.posts`).toEqual([{ tweet: '1234567890123456789' }]);
});

test('private fields are stored only on opt-in, and the config can leave out more', async () => {
  const site = { resources: ['posts', 'users', 'comments'], storePrivate: ['email'], omit: ['guid', 'meta.secret'] };
  const { wp, sql, sync } = await mirrorOfFake({ site });
  wp.create('posts', { password: 'hunter2', meta: { secret: 'hunter2', open: 1 }, date_gmt: 0 });
  wp.create('posts', { meta: [], date_gmt: 0 });
  wp.create('comments', { author_email: 'hunter2@example.com', author_ip: 'hunter2' });
  await sync();
  expect(
    await sql`select id from wpmirror.content where data::text like '%hunter2%' or data ?| '{guid,_links}'`,
  ).toEqual([]);
  expect(await sql`select data -> 'meta' as meta from wpmirror.posts order by id`).toEqual([
    { meta: { open: 1 } },
    { meta: [] },
  ]);
  expect(await sql`select data ? 'email' as has from wpmirror.users`).toEqual([{ has: true }]);
  expect(await sync({ full: true })).toMatchObject({ fetched: 0 });
});

test('a backfill gathers the statistics of the state table without waiting for autovacuum', async () => {
  const { wp, sql, sync } = await mirrorOfFake({ posts: 3000 });
  const lastBatch = gate();
  wp.intercept(async (request, next) =>
    bodyIds(request).includes(3000) ? lastBatch.opened.then(() => next()) : next(),
  );
  const synced = sync();
  const analyzed = () =>
    sql`select from pg_stat_user_tables where relname = 'entity_state' and last_analyze is not null`;
  await waitFor(async () => (await analyzed()).count === 1);
  lastBatch.open();
  expect(await synced).toMatchObject({ outcome: 'current', fetched: 3000 });
});

describe('the short cut of naming fields', () => {
  test('while the listing runs, one unfiltered batch goes ahead of the others', async () => {
    const { wp, sql, sync } = await mirrorOfFake({ posts: 1000 });
    const [sample, listing] = [gate(), gate()];
    wp.intercept(async (request, next) => {
      if (bodyIds(request).length > 0) await sample.opened;
      if (Number(request.query.get('offset')) > 900) await listing.opened;
      return next();
    });
    const synced = sync();
    await waitFor(async () => (await sql`select from wpmirror.entity_state`).count > 900);
    sample.open();
    await waitFor(async () => (await sql`select from wpmirror.posts`).count >= 900);
    listing.open();
    await synced;
    const unfiltered = wp.requests.filter((each) => bodyIds(each).length > 0 && !each.query.has('_fields'));
    expect(unfiltered.filter((each) => !bodyIds(each).includes(1000))).toHaveLength(1);
  });

  const isTrimmed = (request) => bodyIds(request).length > 0 && request.query.has('_fields');

  test('keeps plugin fields, and is undone when a sample shows a field that it missed', async () => {
    const { wp, sync, expectExact } = await mirrorOfFake({ posts: 2050 });
    for (const id of wp.ids('posts'))
      wp.edit('posts', id, { acf: { n: id }, ...(id > 1500 && { late: id }) }, { stamp: false });
    await sync();
    expect(wp.requests.some(isTrimmed)).toBe(true);
    await expectExact();
  });

  test('can be turned off', async () => {
    const { wp, sync } = await mirrorOfFake({ posts: 2000, site: { fieldsShortcut: false } });
    await sync();
    expect(wp.requests.filter(isTrimmed)).toEqual([]);
  });
});

test('a change that is seen during a fetch is fetched again', async () => {
  const { wp, sql, sync, expectExact } = await mirrorOfFake({ posts: 3 });
  await sync();
  wp.edit('posts', 2, { title: 'First' });
  wp.clock.advance(10_000);
  const [arrived, held] = [gate(), gate()];
  wp.intercept(async (request, next) => {
    const reply = await next();
    if (bodyIds(request).length === 0) return reply;
    arrived.open();
    return held.opened.then(() => reply);
  });
  const first = sync();
  await arrived.opened;
  const listed = async () =>
    (await sql`select listed_fingerprint from wpmirror.entity_state where id = 2`)[0].listed_fingerprint;
  const before = await listed();
  wp.edit('posts', 2, { title: 'Second' });
  wp.clock.advance(10_000);
  const second = sync();
  await waitFor(async () => (await listed()) !== before);
  held.open();
  await Promise.all([first, second]);
  await expectExact();
});
