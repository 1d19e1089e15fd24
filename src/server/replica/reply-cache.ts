import { LRUCache } from 'lru-cache';
import type { Encoded } from './encode.ts';

const MAX_ENTRIES = 10_000;

/** Gives the reply to a request, as of one state of a copy, so that none is ever out of date. */
export type ReplyCache = (serial: number, request: string, make: () => Promise<Encoded>) => Promise<Encoded>;

/**
 * Keeps a reply only once its request has come twice. Those of a crawl would push out the ones that are read again,
 * and cost the garbage collector much of what it takes to make them.
 */
export function createReplyCache(): ReplyCache {
  const asked = new LRUCache<string, true>({
    max: MAX_ENTRIES,
    maxSize: 2 * 2 ** 20,
    sizeCalculation: (_, request) => request.length,
  });
  const kept = new LRUCache<string, Encoded>({
    max: MAX_ENTRIES,
    maxSize: 32 * 2 ** 20,
    maxEntrySize: 2 ** 20,
    // A buffer can be a part of a larger one, and the query is in the key and in two links.
    sizeCalculation: ({ bytes }, key) => bytes.buffer.byteLength + 3 * key.length,
  });

  return async (serial, request, make) => {
    if (!asked.get(request)) {
      asked.set(request, true);
      return make();
    }
    const key = `${serial} ${request}`;
    const known = kept.get(key);
    if (known) return known;
    const made = await make();
    kept.set(key, made);
    return made;
  };
}
