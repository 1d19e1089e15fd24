import { expect, onTestFinished, test } from 'vitest';
import { startPacer } from '../../src/runtime/pacer.ts';
import { runScheduleJob } from '../../src/workers/schedule/job.ts';
import { gate, startEngine, startFake } from '../support/engine.ts';
import { siteOf } from '../support/processes.ts';
import { createServices } from '../support/services.ts';
import { waitFor } from '../support/wait.ts';

/** A fleet with no worker, one of whose sites has a check that has waited for a second. */
async function fleetThatIsBehind() {
  const wp = await startFake({ posts: 1 });
  const services = await createServices();
  const sites = Object.fromEntries(Array.from({ length: 9 }, (_, n) => [`site-${n}`, siteOf(wp)]));
  const { context } = await startEngine(services, sites, { roles: [] });
  await runScheduleJob(context, { site: 'site-0' });
  await services.sql`update wpmirror.list_steps set due_at = now() - interval '1 s'`;
  const pacer = startPacer(context);
  onTestFinished(pacer.stop);
  return { sql: services.sql, pacer };
}

test('no site begins while a check waits for a worker', async () => {
  const { sql, pacer } = await fleetThatIsBehind();
  const unclaimedAtStart = pacer.inTurn(
    'site-1',
    async () => (await sql`select from wpmirror.list_steps where claim is null`).count,
  );
  await sql`select pg_sleep(0.6)`;
  await sql`update wpmirror.list_steps set claim = gen_random_uuid()`;
  expect(await unclaimedAtStart).toBe(0);
});

test('a site that is paused, hangs or fails holds up no other', async () => {
  const { sql, pacer } = await fleetThatIsBehind();
  await sql`update wpmirror.sites set paused_until = now() + interval '1 h' where name = 'site-0'`;
  void pacer.inTurn('site-1', () => new Promise(() => {}));
  await expect(pacer.inTurn('site-1', () => Promise.reject(new Error('Its own.')))).rejects.toThrow('Its own.');
  const stillRecent = await pacer.inTurn(
    'site-1',
    async () => (await sql`select from wpmirror.list_steps where due_at > now() - interval '10 s'`).count,
  );
  expect(stillRecent).toBe(1);
});

test('the site whose last turn is longest ago goes first, and before it one that has had none', async () => {
  const { sql, pacer } = await fleetThatIsBehind();
  await sql`update wpmirror.list_steps set claim = gen_random_uuid()`;
  const begun = [];
  const ask = (name) => pacer.inTurn(name, async () => begun.push(name));
  for (const name of ['early', 'late']) await ask(name);
  await Promise.all(['late', 'early', 'new'].map(ask));
  expect(begun).toEqual(['early', 'late', 'new', 'early', 'late']);
});

test('sites that still wait when it stops never begin', async () => {
  const { pacer } = await fleetThatIsBehind();
  const waiting = pacer.inTurn('site-1', async () => 'Begun.').catch((error) => error.code);
  await pacer.stop();
  expect(await waiting).toBe('closed');
});

test('a site whose first tick is still in line gets no second one, and is synced when its turn comes', async () => {
  const [wp, services] = await Promise.all([startFake({ posts: 1 }), createServices()]);
  const held = gate();
  wp.intercept((_request, next) => held.opened.then(() => next()));
  const names = Array.from({ length: 16 }, (_, n) => `site-${n}`);
  const sites = Object.fromEntries(names.map((name) => [name, { url: wp.url, resources: ['posts'], every: '2s' }]));
  const { context } = await startEngine(services, sites, { roles: ['scheduler', 'worker'] });
  const last = await waitFor(async () =>
    (await context.queues.byName.schedule.getCompleted()).find((job) => job?.data.site === names.at(-1)),
  );
  expect(last.returnvalue).toBe('Skipped: the first tick is still in line.');
  held.open();
  await waitFor(async () => (await services.sql`select from wpmirror.posts`).count === names.length, {
    timeoutMs: 90_000,
  });
});
