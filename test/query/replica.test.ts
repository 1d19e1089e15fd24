import { expect, test } from 'vitest';
import { hold, idsOf } from '../collections/support.ts';
import { send } from '../server/support.ts';
import { bodyIds, startFake } from '../support/engine.ts';
import { addSearchRoute, replicaOfFake, startReplica } from './support.ts';

const only = (...resources) => ({ site: { resources } });

test('pages as WordPress does, with links to itself, and asks the site nothing', async () => {
  const { wp, get, root } = await replicaOfFake({ posts: 25, ...only('posts') });
  const { body, headers } = await get('/wp/v2/posts?page=2');
  expect(idsOf(body)).toEqual([15, 14, 13, 12, 11, 10, 9, 8, 7, 6]);
  expect(body[0]).toMatchObject({
    ...wp.render('posts', 15, 'view'),
    _links: { self: [{ href: `${root}/wp/v2/posts/15` }] },
  });
  expect(Object.fromEntries(headers)).toMatchObject({
    'x-wp-total': '25',
    'x-wp-totalpages': '3',
    link: `<${root}/wp/v2/posts?page=1>; rel="prev", <${root}/wp/v2/posts?page=3>; rel="next"`,
  });
  expect((await get('/wp/v2/posts?page=4')).body.code).toBe('rest_post_invalid_page_number');
  expect((await get('/wp/v2/posts/99')).body.code).toBe('rest_post_invalid_id');
  expect(idsOf((await get('/?rest_route=/wp/v2/posts&slug=post-3')).body)).toEqual([3]);
  expect(wp.requests).toEqual([]);
});

test('compresses, and answers 304 until the page or its total changes', async () => {
  const { wp, get, root, sync } = await replicaOfFake({ posts: 12, ...only('posts') });
  const { headers } = await get('/wp/v2/posts');
  expect(headers.get('content-encoding')).toBe('gzip');
  const again = () => send(`${root}/wp/v2/posts`, { headers: { 'if-none-match': headers.get('etag') } });
  expect(await again()).toMatchObject({ status: 304, body: '' });
  wp.remove('posts', 1);
  await sync();
  expect(await again()).toMatchObject({ status: 200, headers: { 'x-wp-total': '11' } });
});

test('every compression that a caller accepts gives the same body, small or large', async () => {
  const fill = (wp) => wp.edit('posts', 50, { content: 'A long text. '.repeat(20_000) });
  const { root } = await replicaOfFake({ posts: 100, fill, ...only('posts') });
  const codings = {
    'gzip, deflate, br': 'br',
    'GZIP; q=0.5, br;q=0.0': 'gzip',
    'zstd, gzip;q=0': null,
    identity: null,
  };
  for (const perPage of [3, 100]) {
    const url = `${root}/wp/v2/posts?per_page=${perPage}`;
    const plain = await send(url);
    expect(plain.body).toHaveLength(perPage);
    expect(JSON.stringify(plain.body).length > 200_000).toBe(perPage === 100);
    for (const [accepted, coding] of Object.entries(codings)) {
      const reply = await fetch(url, { headers: { 'accept-encoding': accepted } });
      expect(reply.headers.get('content-encoding'), accepted).toBe(coding);
      expect(await reply.json()).toEqual(plain.body);
    }
  }
});

test('is read-only, and a public one answers pages of any origin', async () => {
  const { root } = await replicaOfFake({
    token: 'a-token-for-others',
    site: { resources: ['posts'], publicReplica: true },
  });
  const headers = { origin: 'https://front.example', 'access-control-request-method': 'GET' };
  const ask = (method) => send(`${root}/wp/v2/posts/1`, { method, headers });
  for (const [method, status] of Object.entries({ GET: 200, HEAD: 200, OPTIONS: 204, POST: 405, DELETE: 405 }))
    expect(await ask(method), method).toMatchObject({ status, headers: { 'access-control-allow-origin': '*' } });
});

test('names what it cannot answer exactly, with 501', async () => {
  const { get } = await replicaOfFake({ site: { resources: ['posts', 'users'], omit: ['sticky'] } });
  const refusals = {
    '/wp/v2/posts?meta_key=colour': 'meta_key',
    '/wp/v2/posts/1?password=guess': 'password',
    '/wp/v2/posts?sticky=true': 'sticky',
    '/wp/v2/posts?_jsonp=call': '_jsonp',
    '/wp/v2/posts?_embed': '_embed=replies',
    '/wp/v2/pages': 'pages',
    '/wp/v2/posts/1/revisions': '/wp/v2/posts/1/revisions',
  };
  for (const [path, name] of Object.entries(refusals)) {
    const { status, body } = await get(path);
    expect([status, body.code, body.message], path).toEqual([
      501,
      'wpmirror_unsupported',
      expect.stringContaining(name),
    ]);
  }
  expect((await get('/wp/v2/posts?_embed=author')).status).toBe(200);
  expect((await get('/no/such/route')).body.code).toBe('rest_no_route');
});

test("answers 503 until a resource's first sync has finished, and never after", async () => {
  const wp = await startFake({ posts: 3 });
  const { get, sync } = await startReplica(wp.url, only('posts'));
  const refusal = async () => {
    const { status, headers, body } = await get('/wp/v2/posts');
    return [status, headers.get('retry-after'), body.code];
  };
  expect(await refusal()).toEqual([503, '5', 'wpmirror_not_ready']);
  for (const expected of [
    [503, '5', 'wpmirror_not_ready'],
    [200, null, undefined],
  ]) {
    const bodies = hold(wp, (request) => bodyIds(request).length > 0);
    const syncing = sync({ refetch: true });
    await bodies.arrived;
    expect(await refusal()).toEqual(expected);
    bodies.release();
    await syncing;
  }
});

test('an item that the site serves and does not list is served, and in no list, search or total', async () => {
  const { wp, get, sync } = await replicaOfFake({ posts: 5, fill: addSearchRoute });
  const unlist = wp.intercept((request, next) => {
    if (request.path !== '/wp/v2/posts') return next();
    const query = new URLSearchParams(request.query);
    const include = query.get('include')?.split(',');
    if (include) query.set('include', [0, ...include.filter((id) => id !== '2')].join());
    else query.set('exclude', '2');
    return next({ ...request, query });
  });
  await sync({ full: true });
  for (const path of ['/wp/v2/posts?', '/wp/v2/posts?search=title&', '/wp/v2/posts?categories=1&', '/wp/v2/search?']) {
    const { body, headers } = await get(`${path}per_page=3&page=2`);
    expect([idsOf(body), headers.get('x-wp-total')], path).toEqual([[1], '4']);
  }
  expect((await get('/wp/v2/posts?slug=post-2')).body).toEqual([]);
  expect((await get('/wp/v2/posts/2')).body).toMatchObject(wp.render('posts', 2, 'view'));

  unlist();
  await sync({ full: true });
  expect(idsOf((await get('/wp/v2/posts')).body)).toEqual([5, 4, 3, 2, 1]);
});

test("a copy of every language does not stand in for the site's list of one", async () => {
  const { get, sql } = await replicaOfFake({ fill: addSearchRoute });
  await sql`update wpmirror.resources set quirks = quirks || '{"everyLanguage": {"lang": "all"}}' where name = 'posts'`;
  for (const path of ['/wp/v2/posts', '/wp/v2/posts?lang=fr', '/wp/v2/search'])
    expect((await get(path)).body, path).toMatchObject({
      message: expect.stringContaining('lang=all'),
      data: { status: 501 },
    });
  for (const path of ['/wp/v2/posts?lang=all', '/wp/v2/search?lang=all', '/wp/v2/posts/1', '/wp/v2/pages'])
    expect((await get(path)).status, path).toBe(200);
});

test("a plugin's long number keeps its digits", async () => {
  const wp = await startFake({ posts: 1 });
  wp.edit('posts', 1, { tweet: 'DIGITS' }, { stamp: false });
  wp.intercept(async (_request, next) => {
    const reply = await next();
    return { ...reply, body: reply.body.replace('"DIGITS"', '1234567890123456789') };
  });
  const { get, sync } = await startReplica(wp.url, only('posts'));
  await sync();
  expect((await get('/wp/v2/posts?_fields=tweet')).text).toBe('[{"tweet":1234567890123456789}]');
});

test('a reply is reused only for its own host, and only until the copy changes', async () => {
  const { wp, root, sync, sql } = await replicaOfFake(only('posts'));
  const ask = async (host) => (await send(`${root}/wp/v2/posts/1`, { headers: { host } })).body;
  async function read(host = 'localhost') {
    const first = await ask(host);
    expect([await ask(host), await ask(host)]).toEqual([first, first]);
    return first;
  }
  expect((await read())._links.self[0].href).toContain('//localhost/');
  expect((await read('127.0.0.1'))._links.self[0].href).toContain('//127.0.0.1/');
  wp.edit('posts', 1, { title: 'Edited' });
  await sync();
  expect((await read()).title.rendered).toBe('Edited');
  await sql`update wpmirror.resources set access = 'restricted'`;
  expect((await read()).code).toBe('rest_forbidden');
});
