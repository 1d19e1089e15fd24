import { expect, test } from 'vitest';
import { createReplyCache } from '../../src/server/replica/reply-cache.ts';

function countingCache() {
  const cached = createReplyCache();
  let made = 0;
  const make = async () => ({ headers: { etag: String(++made) }, bytes: Buffer.alloc(100_000) });
  return async (request, serial = 1) => Number((await cached(serial, request, make)).headers.etag);
}

test('a reply is kept from its second request on, for one state of the copy', async () => {
  const ask = countingCache();
  expect([await ask('a'), await ask('a'), await ask('a')]).toEqual([1, 2, 2]);
  expect([await ask('a', 2), await ask('a', 2)]).toEqual([3, 3]);
});

test('a crawl of more than the cache holds pushes nothing out', async () => {
  const ask = countingCache();
  await ask('home');
  const kept = await ask('home');
  for (let page = 0; page < 500; page++) await ask(`page ${page}`);
  expect(await ask('home')).toBe(kept);
});
