import { expect, test } from 'vitest';
import { configuredStatuses } from '../../src/control/status.ts';
import { pruneChanges } from '../../src/db/change-log.ts';
import * as schemas from '../../src/server/api/schemas.ts';
import { serve } from '../../src/server/app.ts';
import { listen } from '../../src/server/listen.ts';
import { asksFor, failWith, idsOf, untilIds } from '../collections/support.ts';
import { startEngine, startFake } from '../support/engine.ts';
import { createServices } from '../support/services.ts';
import { waitFor } from '../support/wait.ts';
import { openEvents, pluginMessage, postJson, send, serverOfFake, untilTitle } from './support.ts';

async function openList(url, opening) {
  const { id } = (await postJson(`${url}/api/sites/blog/lists`, opening)).body.info;
  return { id, listUrl: `${url}/api/sites/blog/lists/${id}` };
}

test('the OpenAPI document describes every route, and replies are as it says', async () => {
  const { url } = await serverOfFake();
  const { openapi, paths } = (await send(`${url}/api/openapi.json`)).body;
  expect(openapi).toBe('3.1.0');
  expect(Object.keys(paths)).toHaveLength(20);
  for (const methods of Object.values(paths))
    for (const each of Object.values(methods)) expect(each.summary).toBeTruthy();
  const items = paths['/api/sites/{site}/lists/{list}/items'].get;
  expect(
    items.parameters
      .map(({ name }) => name)
      .sort()
      .join(),
  ).toBe('cursor,fallback,limit,list,offset,site');
  expect(items.responses[200].content['application/json'].schema.required).toContain('nextCursor');

  const { listUrl } = await openList(url, { resource: 'posts' });
  for (const [schema, reply] of [
    [schemas.pageResult, await send(`${listUrl}/refresh`, { method: 'POST' })],
    [schemas.listHead, await send(listUrl)],
    [schemas.itemsPage, await send(`${listUrl}/items`)],
    [schemas.item, await send(`${url}/api/sites/blog/items/posts/1`)],
    [schemas.siteStatus, await send(`${url}/api/sites/blog`)],
    [schemas.activity, await send(`${url}/api/sites/blog/activity`)],
    [schemas.changesPage, await send(`${url}/api/changes`)],
  ])
    expect(schema.parse(reply.body)).toEqual(reply.body);
});

test('the overview gives every site of a fleet once, in the order of the config', async () => {
  const [wp, services] = await Promise.all([startFake(), createServices()]);
  const names = Array.from({ length: 45 }, (_, n) => `site-${45 - n}`);
  const sites = Object.fromEntries(names.map((name) => [name, { url: wp.url }]));
  const { context } = await startEngine(services, sites, { roles: [] });
  expect((await configuredStatuses(context)).map(({ status }) => status.name)).toEqual(names);
});

test('bad input is a 4xx that names it', async () => {
  const { url, engine } = await serverOfFake();
  const { listUrl } = await openList(url, { resource: 'posts', perPage: 10 });
  const rejected = await openList(url, { resource: 'posts', filter: { orderby: 'colour' } });
  const open = (body) => postJson(`${url}/api/sites/blog/lists`, body);
  const json = { method: 'POST', headers: { 'content-type': 'application/json' } };
  for (const [reply, status, named] of [
    [await open({ resource: 'recipes' }), 404, 'recipes'],
    [await open({ resource: 'po\0sts' }), 404, 'no resource'],
    [await open({ resource: 'posts', filter: { colour: 1 } }), 400, 'colour'],
    [await open({ resource: 'posts', filter: { page: 2 } }), 400, 'page'],
    [await open({ resource: 'posts', perPage: 5 }), 409, 'page size of 10'],
    [await open({}), 400, 'resource'],
    [await send(`${url}/api/sites/blog/lists`, { ...json, body: '{' }), 400, 'JSON'],
    [await postJson(`${rejected.listUrl}/refresh`), 422, 'orderby'],
    [await send(`${url}/api/sites/shop`), 404, 'shop'],
    [await send(`${url}/api/sites/blog/lists/99999999999`), 404, '99999999999'],
    [await send(`${url}/api/sites/blog/items/posts/404`), 404, '404'],
    [await send(`${url}/api/sites/%zz`), 400, 'URL'],
    [await send(`${listUrl}/items?limit=501`), 400, 'limit'],
    [await send(`${listUrl}/items?cursor=x`), 400, 'cursor'],
    [await send(`${listUrl}/items?page=2`), 400, 'page'],
    [await send(`${url}/api/changes?after=soon`), 400, 'after'],
    [await send(`${url}/api/changes?after=`), 400, 'after'],
    [await send(`${url}/api/events?list=1`), 400, 'site'],
  ])
    expect(reply).toMatchObject({ status, body: { error: { message: expect.stringContaining(named) } } });
  expect(engine.warnings.filter((each) => !each.includes('orderby'))).toEqual([]);
});

test('an item cursor follows its item when the list shifts, and a change cursor pages the log', async () => {
  const { wp, url, blog } = await serverOfFake({ posts: 6 });
  const { listUrl } = await openList(url, { resource: 'posts' });
  await postJson(`${listUrl}/refresh`);
  const read = async (query) => (await send(`${listUrl}/items?limit=2&${query}`)).body;
  const first = await read('');
  wp.create('posts');
  await postJson(`${listUrl}/refresh`);
  const second = await read(`cursor=${first.nextCursor}`);
  wp.remove('posts', 3);
  await postJson(`${listUrl}/refresh`);
  await untilIds(await blog.collection('posts'), [7, 6, 5, 4, 2, 1]);
  const third = await read(`cursor=${second.nextCursor}`);
  expect(idsOf([first, second, third].flatMap(({ items }) => items))).toEqual([6, 5, 4, 3, 2, 1]);
  expect(third.nextCursor).toBeNull();

  const changes = async (query) => (await send(`${url}/api/changes?limit=3&site=blog&${query}`)).body;
  const { cursor } = await changes('');
  expect((await changes(`after=${cursor}`)).changes.map((each) => each.cursor)).toEqual([4, 5, 6]);
});

test('the event stream resumes from Last-Event-ID, and refuses one that is pruned or ahead', async () => {
  const { wp, sql, url, hookUrl, engine, server } = await serverOfFake();
  const edit = async (id) => {
    wp.edit('posts', id, { title: 'Edited' }, { stamp: false });
    await send(hookUrl, pluginMessage(id));
    await untilTitle(sql, id, 'Edited');
  };
  const { id, listUrl } = await openList(url, { resource: 'posts' });
  const first = await openEvents(`${url}/api/events?site=blog&list=${id}`);
  await postJson(`${listUrl}/refresh`);
  await edit(1);
  await waitFor(() => ['change', 'activity', 'data', 'info'].every((name) => first.named(name).length > 0));
  expect(first.named('change')).toMatchObject([
    { id: '4', data: { id: 1, action: 'updated', link: `${wp.url}/post-1/`, previousSlug: 'post-1' } },
  ]);
  expect(first.named('activity')).toContainEqual({ event: 'activity', data: { site: 'blog', resource: 'posts' } });
  first.close();

  await edit(2);
  const second = await openEvents(`${url}/api/events?after=0`, { 'last-event-id': '4' });
  await edit(3);
  await waitFor(() => second.named('change').length >= 2);
  expect(second.named('change').map(({ data }) => data.id)).toEqual([2, 3]);

  await pruneChanges(engine.context.sql, 0);
  expect((await send(`${url}/api/events`, { headers: { 'last-event-id': '4' } })).status).toBe(410);
  expect(await send(`${url}/api/events?after=99`)).toMatchObject({
    status: 410,
    body: { error: { code: 'cursor_ahead' } },
  });
  await server.stop();
  await waitFor(() => second.response.complete);
});

test('a client that follows the log sits out a server that is starting again', async () => {
  const { wp, url, mirror, engine, server } = await serverOfFake();
  await server.stop();
  const listening = await listen({ host: '127.0.0.1', port: Number(new URL(url).port), token: undefined });
  const asked = [];
  listening.server.on('request', (request) => asked.push(request.url));
  const next = mirror.changes({ after: 3, follow: true }).next();
  await waitFor(() => asked.includes('/api/changes?after=3'));
  const stop = await serve(engine.context, listening, undefined);
  try {
    wp.remove('posts', 1);
    await engine.sync();
    expect((await next).value).toMatchObject({ id: 1, action: 'deleted' });
  } finally {
    await stop();
  }
});

test("a site's status names its failures, and a retry clears them", async () => {
  const { wp, url, hookUrl, mirror } = await serverOfFake();
  const status = async () => (await mirror.sites())[0];
  expect(await status()).toMatchObject({ health: 'current', workers: 1, failures: [] });
  expect(JSON.stringify(await status())).not.toContain(wp.password);
  const mend = failWith(wp, 500, asksFor(2));
  await send(hookUrl, pluginMessage(2));
  await waitFor(() => wp.requests.filter(asksFor(2)).length >= 3);
  await waitFor(async () => (await status()).health === 'failing');
  expect((await status()).failures).toMatchObject([{ resource: 'posts', count: 1, ids: [2] }]);
  mend();
  expect((await postJson(`${url}/api/sites/blog/retry`)).status).toBe(200);
  await waitFor(async () => (await status()).health === 'current');
});
