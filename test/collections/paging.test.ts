import { describe, expect, test } from 'vitest';
import { WpmirrorError } from '../../src/index.ts';
import { waitFor } from '../support/wait.ts';
import { countDown, failWith, hold, idsOf, isListing, readerOfFake, TRANSPORTS, untilIds } from './support.ts';

const isPage = (page) => (request) => isListing(request) && request.query.get('page') === String(page);

describe.each(TRANSPORTS)('a paged list, by %s', (via) => {
  test('opens without fetching, appends pages to the end, and starts again at a refresh', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 25 });
    const list = await blog.collection('posts', {}, { perPage: 10 });
    expect(await list.info()).toMatchObject({ state: 'idle', loaded: false, totalItems: null, version: 0 });
    expect(await list.items()).toEqual([]);
    expect(wp.requests.filter((request) => request.query.has('page'))).toEqual([]);

    const totals = { totalItems: 25, totalPages: 3, failed: 0 };
    expect(await list.refresh()).toEqual({ ...totals, fetched: 10, hasMorePages: true, currentPage: 1 });
    const together = await Promise.all([list.loadNextPage(), list.loadNextPage()]);
    expect(together.map((each) => each.currentPage)).toEqual([2, 2]);
    expect(await list.loadNextPage()).toEqual({ ...totals, fetched: 5, hasMorePages: false, currentPage: 3 });
    expect(idsOf(await list.items())).toEqual(countDown(25, 1));
    expect(await list.items({ offset: 23, limit: 1 })).toMatchObject([
      { id: 2, state: 'cached', data: { title: { raw: 'Title 2' } } },
    ]);
    expect(await list.items({ offset: 2 ** 40 })).toEqual([]);
    expect(await list.items({ limit: 0 })).toEqual([]);

    wp.clearRequests();
    expect(await list.loadNextPage()).toEqual({ ...totals, fetched: 0, hasMorePages: false, currentPage: 3 });
    expect(wp.requests).toEqual([]);
    expect(await list.refresh()).toMatchObject({ fetched: 0, currentPage: 1 });
    expect(wp.requests).toHaveLength(1);
    expect(await list.info()).toMatchObject({ loaded: true, itemCount: 10, version: 2 });

    const empty = await blog.collection('posts', { status: 'draft' });
    expect(await empty.loadNextPage()).toMatchObject({ totalItems: 0, hasMorePages: false });
    expect(await empty.info()).toMatchObject({ loaded: true, itemCount: 0 });
  });

  test('goes through all four states, and keeps its items when the site rejects the filter', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 5 });
    const list = await blog.collection('posts', {}, { perPage: 2 });
    for (const [state, load] of [
      ['fetching_first_page', list.refresh],
      ['fetching_next_page', list.loadNextPage],
    ]) {
      const page = hold(wp, isListing);
      const loading = load();
      await page.arrived;
      expect((await list.info()).state).toBe(state);
      page.release();
      await loading;
      expect((await list.info()).state).toBe('idle');
    }

    const mend = failWith(wp, 400, isListing, 'Invalid parameter(s): status');
    const reason = expect.stringContaining('Invalid parameter(s): status');
    await expect(list.refresh()).rejects.toMatchObject({ code: 'rejected', message: reason });
    expect(await list.info()).toMatchObject({ state: 'error', error: reason, currentPage: 2 });
    expect(idsOf(await list.items())).toEqual([5, 4, 3, 2]);
    mend();
    await list.loadNextPage();
    expect(await list.info()).toMatchObject({ state: 'idle', error: null, itemCount: 5 });
  });

  test('drops a slow page 5 that lands after a refresh', async () => {
    const { wp, blog, engine } = await readerOfFake({ via, posts: 12 });
    const list = await blog.collection('posts', {}, { perPage: 2 });
    for (let page = 1; page <= 4; page++) await list.loadNextPage();
    const page5 = hold(wp, isPage(5));
    const slow = list.loadNextPage();
    await page5.arrived;
    await list.refresh();
    page5.release();
    await slow;
    await waitFor(async () => (await engine.context.queues.byName['metadata-page'].getActiveCount()) === 0);
    expect(await list.info()).toMatchObject({ state: 'idle', currentPage: 1 });
    expect(idsOf(await list.items())).toEqual([12, 11]);
  });

  test('neither repeats nor skips a post when the site changes between two pages', async () => {
    const { wp, blog } = await readerOfFake({ via, posts: 12 });
    const list = await blog.collection('posts', {}, { perPage: 3 });
    await list.refresh();
    wp.create('posts', { date_gmt: '2021-01-01T00:00:00' });
    await list.loadNextPage();
    expect(idsOf(await list.items())).toEqual([12, 11, 10, 9, 8]);
    wp.remove('posts', 11);
    await list.loadNextPage();
    await untilIds(list, [13, 12, 10, 9, 8, 7, 6, 5, 4]);
  });

  test('answers bad input with a typed error that names it', async () => {
    const { blog, mirror } = await readerOfFake({ via, posts: 1 });
    const list = await blog.collection('posts', { status: ['draft', 'pending'] }, { perPage: 10 });
    const refused = ['page', 'per_page', 'offset', 'include', 'exclude', 'after', 'modified_before'];
    const cases = [
      [() => mirror.site('shop').collection('posts'), 'unknown_site', /shop/],
      [() => blog.collection('recipes'), 'unknown_resource', /recipes/],
      [() => blog.list('latest'), 'unknown_list', /latest/],
      [() => blog.collection('posts', { colour: 'red' }), 'bad_filter', /"colour" is unknown/],
      [() => blog.collection('pages', { tags: [1] }), 'bad_filter', /"tags" is unknown for pages/],
      ...refused.map((field) => [
        () => blog.collection('posts', { [field]: 1 }),
        'bad_filter',
        new RegExp(`"${field}" is refused: wpmirror`),
      ]),
      [() => blog.collection('posts', { author: [] }), 'bad_filter', /"author" is an empty set/],
      [() => blog.collection('posts', { slug: '' }), 'bad_filter', /"slug" has an empty value/],
      [() => blog.collection('posts', { author: 'me' }), 'bad_filter', /"author"/],
      [() => blog.collection('posts', { search: 'a\0' }), 'bad_filter', /"search"/],
      [() => blog.collection('posts', { search: 'a'.repeat(3000) }), 'bad_filter', /"search"/],
      [() => blog.collection('posts', 'draft'), 'bad_filter', /is an object/],
      [() => blog.collection('posts', { status: 'pending,draft' }, { perPage: 5 }), 'page_size_mismatch', /10.*5/],
      [() => blog.collection('posts', {}, { perPage: 101 }), 'bad_argument', /perPage/],
      [() => blog.collection('posts', {}, { complete: 'no' }), 'bad_argument', /complete/],
      [() => blog.collection('posts', {}, { pageSize: 5 }), 'bad_argument', /pageSize/],
      [() => list.items({ offset: -1 }), 'bad_argument', /offset/],
      [() => list.refresh({ timeout: 5 }), 'bad_argument', /"timeout"/],
      [() => list.loadBodies(1), 'bad_argument', /array/],
      [() => list.loadBodies([1]), 'bad_argument', /Item 1 is not in the list/],
      [() => blog.item('posts', 0), 'bad_argument', /id/],
    ];
    for (const [call, code, message] of cases) {
      const error = await Promise.resolve()
        .then(call)
        .catch((each) => each);
      expect(error, String(call)).toBeInstanceOf(WpmirrorError);
      expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    }
    expect((await blog.collection('posts', { search: '', status: ['pending', 'draft'] })).key).toBe(list.key);
    await mirror.close();
    await expect(list.items()).rejects.toMatchObject({ code: 'closed' });
  });
});
