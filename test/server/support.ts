import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { createParser } from 'eventsource-parser';
import { onTestFinished } from 'vitest';
import { readerOfFake } from '../collections/support.ts';
import { waitFor } from '../support/wait.ts';

const KEY = Buffer.from('a signing key for tests >>>>>>');
/** Its base64 holds a plus sign. */
export const SECRET = `whsec_${KEY.toString('base64')}`;

/** A request with exactly these headers, which `fetch` would add to and filter. */
export async function send(url, { method = 'GET', headers = {}, body = undefined } = {}) {
  const outgoing = request(url, { method, headers, agent: false });
  const [response] = await once(outgoing.end(body), 'response');
  // The server may close before it has read a body that it refuses.
  outgoing.on('error', () => {});
  const content = await text(response);
  const isJson = content && response.headers['content-type']?.includes('json');
  return { status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(content) : content };
}

export const postJson = (url, body = {}, headers = {}) =>
  send(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });

export const hmacOf = (body) => createHmac('sha256', SECRET).update(body).digest('base64');

export function standardHeaders(body, { ageSeconds = 0, key = KEY } = {}) {
  const timestamp = Math.floor(Date.now() / 1000) - ageSeconds;
  const signature = createHmac('sha256', key).update(`msg_1.${timestamp}.${body}`).digest('base64');
  return { 'webhook-id': 'msg_1', 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
}

/** The plugin's message for some posts. */
export function pluginMessage(...ids) {
  const items = ids.map((id) => ({ kind: 'post', type: 'post', id }));
  const body = JSON.stringify({ type: 'wpmirror.changed', data: { items } });
  return { method: 'POST', body, headers: { 'content-type': 'application/json', ...standardHeaders(body) } };
}

/** A server whose site's posts have been mirrored. With no scheduler, only a request makes it look again. */
export async function serverOfFake({ site = {}, ...options } = {}) {
  const blog = { resources: ['posts'], webhookSecret: SECRET, ...site };
  const reader = await readerOfFake({ via: 'http', posts: 3, site: blog, ...options });
  await reader.engine.sync();
  reader.wp.clearRequests();
  return { ...reader, url: reader.server.url, hookUrl: `${reader.server.url}/webhooks/blog` };
}

export const titleOf = async (sql, id) => (await sql`select title from wpmirror.posts where id = ${id}`)[0]?.title;
export const untilTitle = (sql, id, title) =>
  waitFor(async () => (await titleOf(sql, id)) === title, { what: `post ${id} to be "${title}"` });

/** Opens an event stream, and gathers its events. */
export async function openEvents(url, headers = {}) {
  const outgoing = request(url, { headers, agent: false });
  const close = () => void outgoing.destroy();
  onTestFinished(close);
  const [response] = await once(outgoing.end(), 'response');
  const events = [];
  const parser = createParser({ onEvent: (each) => events.push({ ...each, data: JSON.parse(each.data) }) });
  response.setEncoding('utf8').on('data', parser.feed);
  await waitFor(() => events.length > 0);
  return { events, close, response, named: (name) => events.filter(({ event }) => event === name) };
}
