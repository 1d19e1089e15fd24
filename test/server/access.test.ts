import { expect, test } from 'vitest';
import { openClient } from '../collections/support.ts';
import { openEvents, pluginMessage, send, serverOfFake } from './support.ts';

const token = 'a-long-random-token';
const bearer = { authorization: `Bearer ${token}` };
const PAGES = ['/', '/metrics', '/queues', '/queues/api/queues', '/api/sites', '/api/openapi.json'];

test('with a token, no route but webhooks and health answers without it', async () => {
  const { url, hookUrl, mirror } = await serverOfFake({ token });
  const { paths } = (await send(`${url}/api/openapi.json`, { headers: bearer })).body;
  const routes = [
    ...[...PAGES, '/index.html', '/queues/static/favicon.ico', '/login', '/nothing'].map((path) => ['GET', path]),
    ['HEAD', '/metrics'],
    ['PUT', '/queues/api/queues/post-fetch/pause'],
    ...Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [method, path.replace('{site}', 'blog').replace(/{\w+}/g, '1')]),
    ),
  ];
  expect(routes).toContainEqual(['get', '/api/events']);
  for (const headers of [{}, { authorization: 'Bearer wrong' }, { cookie: 'wpmirror_session=9999999999.wrong' }]) {
    for (const [method, path] of routes) expect((await send(url + path, { method, headers })).status, path).toBe(401);
  }
  await expect(openClient(url).sites()).rejects.toMatchObject({ code: 'unauthorized' });

  for (const path of ['/healthz', '/readyz']) expect((await send(url + path)).status).toBe(200);
  expect((await send(hookUrl, pluginMessage(1))).status).toBe(200);
  for (const path of PAGES) expect((await send(url + path, { headers: bearer })).status, path).toBe(200);
  expect((await openEvents(`${url}/api/events`, bearer)).events[0].event).toBe('ready');
  expect(await mirror.sites()).toMatchObject([{ name: 'blog' }]);
});

test('a browser signs in for a cookie, which other sites cannot use', async () => {
  const { url } = await serverOfFake({ token });
  const browser = { accept: 'text/html', origin: url, 'content-type': 'application/x-www-form-urlencoded' };
  const signIn = (given) => send(`${url}/login`, { method: 'POST', headers: browser, body: `token=${given}` });
  expect(await send(`${url}/queues`, { headers: browser })).toMatchObject({
    status: 401,
    body: expect.stringContaining('<form'),
  });
  expect((await signIn('wrong')).status).toBe(401);

  const { status, headers } = await signIn(token);
  const [setCookie] = headers['set-cookie'];
  expect(status).toBe(303);
  expect(setCookie).toContain('HttpOnly');
  expect(setCookie).not.toContain(token);
  const cookie = setCookie.split(';')[0];
  const retry = (origin) => send(`${url}/api/sites/blog/retry`, { method: 'POST', headers: { cookie, origin } });
  expect((await retry(url)).status).toBe(200);
  expect((await retry('https://other.example')).status).toBe(403);
});

test("on loopback without a token, other sites' pages can link to the server and no more", async () => {
  const { url } = await serverOfFake();
  const link = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
  const cases = [
    [200, 'GET', '/api/sites', {}],
    [200, 'GET', '/api/sites', { host: `localhost:${new URL(url).port}` }],
    [200, 'POST', '/api/sites/blog/retry', { origin: url, 'sec-fetch-site': 'same-origin' }],
    [200, 'GET', '/queues', link],
    [403, 'GET', '/api/sites', link],
    [403, 'GET', '/api/sites', { origin: 'https://other.example' }],
    [403, 'GET', '/api/events', { 'sec-fetch-site': 'cross-site' }],
    [403, 'GET', '/queues', { 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'iframe' }],
    [403, 'POST', '/api/sites/blog/retry', { origin: 'null' }],
    [403, 'POST', '/api/sites/blog/retry', { origin: 'http://127.0.0.1:1' }],
    [403, 'PUT', '/queues/api/queues/post-fetch/pause', { origin: 'https://other.example' }],
    [403, 'OPTIONS', '/api/sites', { origin: 'https://other.example' }],
    [403, 'GET', '/api/sites', { host: 'other.example', 'sec-fetch-site': 'same-origin' }],
  ];
  for (const [status, method, path, headers] of cases) {
    const reply = await send(url + path, { method, headers });
    expect(reply.status, `${method} ${path} ${JSON.stringify(headers)}`).toBe(status);
    expect(reply.headers).not.toHaveProperty('access-control-allow-origin');
  }
});
