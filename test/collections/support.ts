import { onTestFinished } from 'vitest';
import { createClient } from '../../src/client.ts';
import { createMirror } from '../../src/index.ts';
import { serve } from '../../src/server/app.ts';
import { listen } from '../../src/server/listen.ts';
import { authOf, gate, startEngine, startFake } from '../support/engine.ts';
import { createServices } from '../support/services.ts';
import { waitFor } from '../support/wait.ts';

/** The two ways to read a mirror. Suites that take one must pass on both. */
export const TRANSPORTS = ['library', 'http'];

export const idsOf = (items) => items.map(({ id }) => id);
export const statesOf = (items) => items.map(({ state }) => state);
export const countDown = (from, to) => Array.from({ length: from - to + 1 }, (_, n) => from - n);
export const isListing = ({ query }) => query.has('per_page') && !query.has('include');

export async function openMirror(services, sites, config = {}) {
  const mirror = await createMirror({ ...services.config, ...config, sites });
  onTestFinished(mirror.close);
  return mirror;
}

export async function startServer(context, { token = undefined, port = 0 } = {}) {
  const listening = await listen({ host: '127.0.0.1', port, token });
  const stopServing = await serve(context, listening, token);
  let stopping: Promise<void> | undefined;
  const stop = () => (stopping ??= stopServing());
  onTestFinished(stop);
  return { url: listening.url, stop };
}

export function openClient(url, token = undefined) {
  const client = createClient({ url, token });
  onTestFinished(client.close);
  return client;
}

/** A fake WordPress named `blog`, a worker for it, and a reader that does no work. Nothing runs on a schedule. */
export async function readerOfFake({ via = 'library', posts = 0, site = {}, token = undefined, ...config } = {}) {
  const wp = await startFake({ posts });
  const services = await createServices();
  const sites = { blog: { url: wp.url, auth: authOf(wp), resources: [], ...site } };
  const engine = await startEngine(services, sites, config);
  const server = via === 'http' ? await startServer(engine.context, { token }) : undefined;
  const { roles: _roles, ...shared } = config;
  const mirror = server ? openClient(server.url, token) : await openMirror(services, sites, shared);
  return { wp, services, sql: services.sql, sites, engine, server, mirror, blog: mirror.site('blog') };
}

/** Makes the replies to matching requests at once, and sends them at `release`. */
export function hold(wp, matches) {
  const [arrival, release] = [gate(), gate()];
  const remove = wp.intercept(async (request, next) => {
    const reply = await next();
    if (!matches(request)) return reply;
    arrival.open();
    await release.opened;
    return reply;
  });
  const letGo = () => {
    remove();
    release.open();
  };
  onTestFinished(letGo);
  return { arrived: arrival.opened, release: letGo };
}

/** Answers matching requests with one of WordPress's errors. Returns a function that ends it. */
export function failWith(wp, status, matches, message = 'The site says no.') {
  const code = status === 400 ? 'rest_invalid_param' : 'internal_server_error';
  const body = JSON.stringify({ code, message, data: { status } });
  return wp.intercept((request, next) =>
    matches(request) ? { status, headers: { 'content-type': 'application/json' }, body } : next(),
  );
}

/** Whether a request is for the body of this post, in a batch or alone. */
export const asksFor = (id) => (request) =>
  request.path.endsWith(`/posts/${id}`) || (request.query.get('include')?.split(',').includes(String(id)) ?? false);

export const untilIds = (list, ids) =>
  waitFor(async () => String(idsOf(await list.items())) === String(ids), { what: `${list.key} to hold ${ids}` });

/** The pager's snapshot, once nothing is loading and `test` holds. */
export function settled(pager, test = (_snapshot) => true) {
  return waitFor(
    () => {
      const snapshot = pager.getSnapshot();
      const isLoading = Object.values(snapshot.loadState).some(({ state }) => state === 'loading');
      return !isLoading && test(snapshot) && snapshot;
    },
    { what: `the pager to settle with ${test}` },
  );
}
