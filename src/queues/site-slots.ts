import { randomUUID } from 'node:crypto';
import { Priority } from '../base/settings.ts';
import { LEASE_MS } from '../db/lock.ts';
import type { Locks } from './backend.ts';

const URGENT_POLL_MS = 10;
const BULK_POLL_MS = 40;
/** Polls grow this far apart while a site's slots stay taken, so that a site that hangs costs the services little. */
const MAX_POLL_MS = 100;
const RIGHT_OF_WAY_MS = 150;

export type Slot = { index: number; release: () => Promise<void> };

export type SiteSlots = {
  /** Waits for one of the site's first `limit()` slots, the most urgent caller first. */
  acquire: (priority: Priority) => Promise<Slot>;
};

type Waiter = { priority: Priority; sinceMs: number; resolve: (slot: Slot) => void; reject: (error: unknown) => void };

function pollDelayMs({ priority, sinceMs }: Waiter): number {
  const shortestMs = priority === Priority.bulk ? BULK_POLL_MS : URGENT_POLL_MS;
  return Math.min(MAX_POLL_MS, Math.max(shortestMs, (performance.now() - sinceMs) / 20));
}

/** Keeps calling `renew` well within each lease, until the returned function is called. */
export function keepRenewing(renew: () => Promise<unknown>): () => void {
  const timer = setInterval(() => renew().catch(() => {}), LEASE_MS / 3);
  return () => clearInterval(timer);
}

/** One site's limit on requests at once, across all processes: a lock for each slot. */
export function createSiteSlots(locks: Locks, site: string, limit: () => number, signal: AbortSignal): SiteSlots {
  const waiters: Waiter[] = [];
  const held = new Set<number>();
  // While a process that waits with urgent work holds this key, bulk work in the others leaves a freed slot alone.
  const rightOfWay = { keys: [`urgent:${site}`], holder: 'any', ttlMs: RIGHT_OF_WAY_MS };
  let hasRightOfWay = false;
  let pumping = false;
  let wake = (): void => {};

  async function trySlot(priority: Priority): Promise<Slot | undefined> {
    const free = [...Array(limit()).keys()].filter((index) => !held.has(index));
    const keys = free.map((index) => `slot:${site}:${index}`);
    const lock = { holder: randomUUID(), ttlMs: LEASE_MS };
    const unless = priority === Priority.bulk ? rightOfWay.keys[0] : undefined;
    const [key] = keys.length > 0 ? await locks.acquire({ ...lock, keys }, { max: 1, unless }) : [];
    if (!key) {
      if (priority !== Priority.bulk && keys.length > 0) {
        await locks.acquire(rightOfWay);
        hasRightOfWay = true;
      }
      return undefined;
    }
    const index = free[keys.indexOf(key)] as number;
    const stopRenewing = keepRenewing(() => locks.extend({ ...lock, keys: [key] }));
    held.add(index);
    const release = async (): Promise<void> => {
      stopRenewing();
      await locks.release([key], lock.holder).catch(() => {});
      held.delete(index);
      wake();
    };
    return { index, release };
  }

  async function pump(): Promise<void> {
    pumping = true;
    for (let first = waiters[0]; first; first = waiters[0]) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      try {
        signal.throwIfAborted();
        const slot = await trySlot(first.priority);
        if (slot) waiters.shift()?.resolve(slot);
        else {
          const timer = setTimeout(wake, pollDelayMs(first));
          await woken.finally(() => clearTimeout(timer));
        }
        if (slot && hasRightOfWay) {
          hasRightOfWay = false;
          await locks.release(rightOfWay.keys, rightOfWay.holder);
        }
      } catch (error) {
        for (const waiter of waiters.splice(0)) waiter.reject(error);
      }
    }
    pumping = false;
  }

  return {
    acquire: (priority) =>
      new Promise((resolve, reject) => {
        waiters.push({ priority, sinceMs: performance.now(), resolve, reject });
        waiters.sort((a, b) => a.priority - b.priority);
        if (!pumping) void pump();
      }),
  };
}
