import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { observe } from '../../src/collections/observe.ts';
import { startRun } from '../support/cli.ts';
import { authOf, gate, startFake } from '../support/engine.ts';
import { startRelay } from '../support/relay.ts';
import { createServices } from '../support/services.ts';
import { waitFor } from '../support/wait.ts';
import { hold, isListing, openClient, openMirror, readerOfFake, TRANSPORTS } from './support.ts';

/** What a data observer reads each time that it is called. */
function watchTitles(list) {
  const seen = [];
  list.onData(async () => seen.push((await list.items()).map((item) => item.data?.title.raw).join()));
  return seen;
}

describe.each(TRANSPORTS)('observers, by %s', (via) => {
  test('hear of their own list and kind only, and survive throwing', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 2 });
    const [list, other] = [await blog.collection('posts'), await blog.collection('posts', { status: 'draft' })];
    const [unrelated, stopped] = [vi.fn(), vi.fn()];
    const throwing = vi.fn(() => Promise.reject(new Error('A bug in a listener')));
    const states = [];
    other.onData(unrelated);
    other.onInfo(unrelated);
    list.onData(throwing);
    list.onData(stopped)();
    list.onInfo((info) => {
      states.push(info.state);
      throw new Error('Another');
    });
    const titles = watchTitles(list);

    const page = hold(wp, isListing);
    const refreshing = list.refresh();
    await waitFor(() => states.includes('fetching_first_page'));
    expect(titles).toEqual([]);
    page.release();
    await refreshing;
    await waitFor(() => titles.at(-1) === 'Title 2,Title 1' && states.at(-1) === 'idle');

    await waitFor(() => throwing.mock.calls.length > 0);
    throwing.mockClear();
    wp.edit('posts', 1, { title: 'Edited' });
    await list.refresh();
    await waitFor(() => titles.at(-1) === 'Title 2,Edited' && throwing.mock.calls.length > 0);
    expect(unrelated).not.toHaveBeenCalled();
    expect(stopped).not.toHaveBeenCalled();
  });

  test('follow one item from its arrival to its removal', async () => {
    const { wp, blog, engine } = await readerOfFake({ via, posts: 2, site: { resources: ['posts'] } });
    const seen = [];
    blog.onItem('posts', 1, (item) => seen.push(item ? item.data?.title.raw : 'none'));
    await waitFor(() => seen.at(-1) === 'none');
    await engine.sync();
    await waitFor(() => seen.at(-1) === 'Title 1');
    wp.remove('posts', 1);
    await engine.sync();
    await waitFor(() => seen.at(-1) === 'none');
  });

  test('hear of what another process fetched, also while their connection was cut', async () => {
    const wp = await startFake({ posts: 1 });
    const services = await createServices();
    const sites = { blog: { url: wp.url, auth: authOf(wp), resources: ['posts'], every: '200ms' } };
    const run = await startRun([], { env: services.env, config: { sites } });
    const target = new URL(via === 'http' ? run.url : services.config.databaseUrl);
    const relay = await startRelay(Number(target.port));
    onTestFinished(relay.stop);
    target.port = String(relay.port);
    const reader =
      via === 'http' ? openClient(target.href) : await openMirror(services, sites, { databaseUrl: target.href });
    const list = await reader.site('blog').collection('posts');
    await list.refresh();
    const titles = watchTitles(list);
    wp.edit('posts', 1, { title: 'First' });
    await waitFor(() => titles.at(-1) === 'First');

    relay.refuse(true);
    relay.cut();
    wp.clock.advance(5000);
    wp.edit('posts', 1, { title: 'Second' });
    await waitFor(async () => (await services.sql`select title from wpmirror.posts`)[0].title === 'Second');
    expect(titles.at(-1)).toBe('First');
    relay.refuse(false);
    await waitFor(() => titles.at(-1) === 'Second');
  });
});

test('a burst of changes during one call leads to one more call, with the last value', async () => {
  let [value, nudge] = [0, () => {}];
  const seen = [];
  const busy = gate();
  const nudges = (listener) => {
    nudge = listener;
    return () => {};
  };
  const stop = observe({ nudges, read: async () => value, signatureOf: String, seen: undefined }, (each) => {
    seen.push(each);
    return busy.opened;
  });
  onTestFinished(stop);
  await waitFor(() => seen.length === 1);
  for (; value < 100; value++) nudge();
  busy.open();
  await waitFor(() => seen.at(-1) === 100);
  expect(seen).toEqual([0, 100]);
});
