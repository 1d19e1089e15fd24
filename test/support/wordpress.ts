import { readFileSync } from 'node:fs';
import { type DemoOptions, startDemoWordPress } from '../../demo/start.js';

export type WordPress = Awaited<ReturnType<typeof startWordPress>>;

/** A time limit for the hook that calls `startWordPress`: on a fresh clone it installs WordPress first. */
export const WORDPRESS_START_MS = 600_000;

/** A real WordPress with the demo's content, in New York time. `{ seed: false }` starts faster, and nearly empty. */
export async function startWordPress(options: DemoOptions = {}) {
  const site = await startDemoWordPress(options);
  return {
    ...site,

    /** Makes the site misbehave as a file of `test/fixtures/hosts` says. Returns a function that undoes it. */
    async actAsHost(name: string) {
      await site.addPlugin(name, readFileSync(new URL(`../fixtures/hosts/${name}.php`, import.meta.url), 'utf8'));
      return () => site.removePlugin(name);
    },
  };
}
