import { EventEmitter, once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { bodyIds, startFake } from '../support/engine.ts';
import { createRandom } from './random.ts';

const POSTS = 300;
const CHANGE_EVERY_MS = 120;

/**
 * A fake WordPress whose posts keep changing. Each change takes the next version, which becomes the post's title, so any
 * stored body shows how old it is. Replies are read first and sent later, so they can be out of date when they arrive.
 */
export async function startBusySite(seed: string) {
  const wp = await startFake();
  const [random, latency] = [createRandom(seed, 'changes'), createRandom(seed, 'latency')];
  const trashed: number[] = [];
  const removals: { id: number; version: number; atMs: number }[] = [];
  const lastRequestMs = new Map<string, number>();
  const fetches = new EventEmitter();
  let version = 0;

  const nextVersion = () => ({ title: String(++version) });
  const edit = (id: number) => wp.ids('posts').includes(id) && wp.edit('posts', id, nextVersion());
  const createOld = () => wp.create('posts', { ...nextVersion(), date_gmt: Date.UTC(2020, 0, 1) + version * 60_000 });
  for (let n = 0; n < POSTS; n++) createOld();

  function change() {
    const roll = random.next();
    const ids = wp.ids('posts');
    // Half of the changes go to a few posts, so that they meet fetches of the same post.
    const id = random.pick(random.next() < 0.5 ? ids.slice(0, 10) : ids);
    if (roll < 0.7) return edit(id);
    if (roll < 0.8) return wp.create('posts', nextVersion());
    if (roll < 0.85) return createOld();
    if (roll < 0.9) {
      const restored = trashed.shift();
      if (restored === undefined) return;
      wp.restore('posts', restored);
      return edit(restored);
    }
    removals.push({ id, version: ++version, atMs: Date.now() });
    if (roll >= 0.96) return wp.remove('posts', id);
    trashed.push(id);
    wp.trash('posts', id);
  }

  wp.intercept(async (request, next) => {
    const sender = request.headers['user-agent'];
    const reply = await next();
    const ids = bodyIds(request);
    lastRequestMs.set(sender, Date.now());
    if (ids.length > 0) fetches.emit(sender, ids);
    await delay(latency.between(5, ids.length > 0 ? 400 : 40));
    return reply;
  });

  let timer: NodeJS.Timeout | undefined;
  const stopChanging = () => clearInterval(timer);
  onTestFinished(stopChanging);
  return {
    wp,
    edit,
    removals,
    lastRequestMs,
    changeCount: () => version - POSTS,
    stopChanging,
    startChanging() {
      timer = setInterval(change, CHANGE_EVERY_MS);
    },
    /** The first of these workers to have bodies on their way to it, or undefined if none has within the time. */
    nextFetch(names: string[], timeoutMs: number) {
      const done = new AbortController();
      const { signal } = done;
      return Promise.race([
        ...names.map((name) => once(fetches, name, { signal }).then(([ids]) => ({ name, ids }))),
        delay(timeoutMs, undefined, { signal }),
      ]).finally(() => done.abort());
    },
  };
}
