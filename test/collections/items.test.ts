import { describe, expect, test } from 'vitest';
import { bodyIds } from '../support/engine.ts';
import { waitFor } from '../support/wait.ts';
import { asksFor, countDown, failWith, hold, idsOf, readerOfFake, statesOf, TRANSPORTS } from './support.ts';

describe.each(TRANSPORTS)('items, by %s', (via) => {
  test('reach all seven states, and show stored data in each state that has it', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 2 });
    const list = await blog.collection('posts', {}, { metadataOnly: true });
    const second = async () => (await list.items())[0];
    const withTitle = (state, raw) => ({ state, data: { title: { raw } } });

    async function failToFetch(whileFetching) {
      const mend = failWith(wp, 500, asksFor(2));
      const body = hold(wp, asksFor(2));
      const loading = list.loadBodies([2]);
      await body.arrived;
      expect(await second()).toMatchObject(whileFetching);
      body.release();
      expect(await loading).toEqual({ fetched: 0, failed: 1 });
      mend();
    }

    expect(await list.refresh()).toMatchObject({ fetched: 0, totalItems: 2 });
    expect(statesOf(await list.items())).toEqual(['missing', 'missing']);
    expect(wp.requests.flatMap(bodyIds)).toEqual([]);
    await failToFetch({ state: 'fetching' });
    expect(await second()).toMatchObject({ state: 'failed', error: expect.stringContaining('500') });
    expect(await second()).not.toHaveProperty('data');
    expect(await list.retryFailed()).toEqual({ fetched: 1, failed: 0 });
    expect(await second()).toMatchObject(withTitle('cached', 'Title 2'));

    wp.edit('posts', 2, { title: 'Edited', modified_gmt: '2021-01-01T00:00:00' });
    await list.refresh();
    expect(await second()).toMatchObject(withTitle('stale', 'Title 2'));
    await failToFetch(withTitle('fetching_with_data', 'Title 2'));
    expect(await second()).toMatchObject({ ...withTitle('failed_with_data', 'Title 2'), error: expect.any(String) });
    await list.retryFailed();
    expect(await list.items()).toMatchObject([withTitle('cached', 'Edited'), { state: 'missing' }]);
  });

  test('that two lists hold share one state and one fetch, and a bad one holds up no other', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 6 });
    const lists = [await blog.collection('posts'), await blog.collection('posts', { order: 'asc' })];
    await Promise.all(lists.map((list) => list.refresh()));
    expect(wp.requests.flatMap(bodyIds).sort()).toEqual([1, 2, 3, 4, 5, 6]);
    expect((await lists[0].items()).reverse()).toEqual(await lists[1].items());

    for (const id of [7, 8]) wp.create('posts', { id, date_gmt: `2021-01-0${id}T00:00:00` });
    failWith(wp, 500, asksFor(7));
    expect(await lists[0].refresh()).toMatchObject({ fetched: 1, failed: 1 });
    expect((await blog.item('posts', 7)).state).toBe('failed');
  });

  test('nest into a tree from metadata alone', async () => {
    const { wp, blog } = await readerOfFake({ via });
    for (const [id, parent, menu_order] of [
      [1, 0, 2],
      [2, 1, 5],
      [3, 1, 4],
      [4, 3, 0],
      [5, 0, 1],
      [6, 99, 9],
    ])
      wp.create('pages', { id, parent, menu_order });
    const options = { complete: true, metadataOnly: true };
    const list = await blog.collection('pages', { orderby: 'menu_order', order: 'asc' }, options);
    await list.refresh();
    const outline = (nodes) => nodes.map(({ id, children }) => (children.length ? [id, outline(children)] : id));
    expect(outline(await list.tree())).toEqual([5, [1, [[3, [4]], 2]], 6]);
    expect(wp.requests.flatMap(bodyIds)).toEqual([]);
  });

  test('can be read singly, from any resource', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 1 });
    expect(await blog.item('posts', 1)).toBeUndefined();
    expect(await blog.item('posts', 1, { fetch: true })).toMatchObject({ id: 1, state: 'cached' });
    wp.clearRequests();
    expect((await blog.item('posts', 1, { fetch: true })).data).not.toHaveProperty('password');
    expect(wp.requests).toEqual([]);
    expect(await blog.item('posts', 404, { fetch: true })).toBeUndefined();

    const event = wp.create('events', { title: 'Seed swap' });
    expect((await blog.item('agenda/v1/events', event, { fetch: true })).data.title.raw).toBe('Seed swap');
    const revision = wp.create('posts/1/revisions', { title: 'Earlier' });
    expect((await blog.item('posts/1/revisions', revision, { fetch: true })).data.title.raw).toBe('Earlier');
  });

  test('stand in, marked as provisional, until the first page has arrived', async () => {
    const { wp, blog, engine } = await readerOfFake({ via, posts: 30, site: { resources: ['posts'] } });
    wp.create('posts', { status: 'draft', date_gmt: '2021-01-01T00:00:00' });
    await engine.sync();
    const fallback = async (filter, range = {}) =>
      (await blog.collection('posts', filter)).items({ fallback: true, ...range });
    expect(idsOf(await fallback({}))).toEqual(countDown(30, 11));
    expect(idsOf(await fallback({ order: 'asc' }, { offset: 1, limit: 2 }))).toEqual([2, 3]);
    expect(await fallback({ status: 'draft' })).toMatchObject([{ id: 31, state: 'cached', provisional: true }]);
    expect(await fallback({ search: 'Title' })).toEqual([]);
    await (await blog.collection('posts', { status: 'draft' })).refresh();
    expect((await fallback({ status: 'draft' }))[0]).not.toHaveProperty('provisional');
  });

  test('of a complete list are all there, though tied dates make its pages lose some', async () => {
    const { wp, blog } = await readerOfFake({ via });
    for (let n = 0; n < 620; n++) wp.create('posts', { date_gmt: `2020-01-0${1 + Math.floor(n / 250)}T00:00:00` });
    const list = await blog.collection('posts', {}, { complete: true });
    expect(await list.refresh()).toMatchObject({ totalItems: 620, fetched: 620, hasMorePages: false });
    const items = await list.items();
    expect(idsOf(items).sort((a, b) => b - a)).toEqual(countDown(620, 1));
    const dates = items.map(({ data }) => data.date_gmt);
    expect(dates).toEqual(dates.toSorted().reverse());

    // The old order stays until the new pass is whole.
    wp.remove('posts', 620);
    const lastPage = hold(wp, ({ query }) => query.get('page') === '7');
    const refreshing = list.refresh();
    await lastPage.arrived;
    await waitFor(async () => (await list.info()).state === 'fetching_next_page');
    expect(idsOf(await list.items())).toEqual(idsOf(items));
    lastPage.release();
    expect(await refreshing).toMatchObject({ totalItems: 619 });
  });
});

test('more bodies than one statement takes are all loaded, and each is counted once', async () => {
  const { wp, blog } = await readerOfFake({ posts: 1100 });
  wp.clock.advance(10_000);
  const list = await blog.collection('posts', {}, { complete: true, metadataOnly: true });
  await list.refresh();
  const ids = countDown(1100, 1);
  await expect(list.loadBodies([...ids, 5000])).rejects.toThrow('Item 5000 is not in the list');
  expect(await list.loadBodies([...ids, 1100], { timeoutMs: 90_000 })).toEqual({ fetched: 1100, failed: 0 });
  expect(new Set(statesOf(await list.items()))).toEqual(new Set(['cached']));
});
