import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import postgres from 'postgres';
import { parseDuration } from '../../src/base/duration.ts';
import { formatBytes, formatCount } from '../../src/cli/format.ts';
import { waitFor } from '../../test/support/wait.ts';
import { cpuSeconds } from '../cpu.ts';
import { median, WPMIRROR } from '../measure.ts';
import { printTable, printTarget } from '../report.ts';
import { startServices } from '../services.ts';
import { PROFILE_SETTINGS, printProfile } from './profile.ts';
import { startFleet } from './sites.ts';
import { machineCpuSeconds, peakMbOf } from './usage.ts';
import { type Phase, watchFirstSync, watchSchedule } from './watch.ts';

const ROLES = ['scheduler,worker,server', 'worker', 'worker'];
/** Fixed, since the fleet's sites and connections would race for any port that the system had found free. */
const PORT = 18_103;
/** How late a check may be, and still be on schedule; or one period, if that is less. */
const LATE_SECONDS = 30;

const { values } = parseArgs({
  options: {
    sites: { type: 'string', default: '1000' },
    every: { type: 'string', default: '15m' },
    queues: { type: 'string', default: 'redis' },
    only: { type: 'string' },
    profile: { type: 'boolean' },
  },
});
const [count, everySeconds] = [Number(values.sites), (parseDuration(values.every) ?? 0) / 1000];
if (!(count >= 3 && everySeconds > 0 && ['redis', 'postgres'].includes(values.queues))) {
  console.error(
    'Usage: npm run bench:fleet -- [--sites N] [--every 15m] [--queues redis|postgres] [--only posts] [--profile]',
  );
  process.exit(2);
}

const [services, fleet] = await Promise.all([
  startServices({ settings: values.profile ? PROFILE_SETTINGS : [] }),
  startFleet(count),
]);
const { DATABASE_URL, REDIS_URL } = await services.fresh();
const sites = [...fleet.all].map(([name, { url, username, password }]) => [
  name,
  { url, auth: { username, password }, every: values.every, resources: values.only?.split(',') },
]);
writeFileSync(join(services.folder, 'wpmirror.yaml'), JSON.stringify({ port: PORT, sites: Object.fromEntries(sites) }));

const complaints = new Map<string, number>();
const workers = ROLES.map((role) => {
  const env = { PATH: process.env.PATH, DATABASE_URL, ...(values.queues === 'redis' && { REDIS_URL }) };
  const child = spawn(process.execPath, [WPMIRROR, 'run', '--role', role], { cwd: services.folder, env });
  createInterface(child.stderr).on('line', (line) => {
    const { level = 'error', site = '', msg = line } = line.startsWith('{"') ? JSON.parse(line) : {};
    if (['info', 30].includes(level) || site === 'hanging') return;
    const kind = msg.replace(/\d+/g, 'N');
    if (!complaints.has(kind)) console.error(`  ${site} ${msg}`);
    complaints.set(kind, (complaints.get(kind) ?? 0) + 1);
  });
  return { child, pid: child.pid as number, exited: once(child, 'exit') };
});
const sql = postgres(DATABASE_URL, { max: 1, onnotice() {} });

async function stop(): Promise<void> {
  for (const { child } of workers) child.kill();
  await Promise.all([...workers.map(({ exited }) => exited), sql.end()]);
  await services.stop();
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop().finally(() => process.exit(130)));

async function spent(): Promise<number[]> {
  const [row] = await sql`select xact_commit + xact_rollback as n from pg_stat_database where datname = 'bench'`;
  const ofWorkers = cpuSeconds(workers.map(({ pid }) => pid));
  return [Number(row?.n), ofWorkers, services.cpuSeconds(), machineCpuSeconds()];
}

function rowOf(name: string, { seconds, requests, loads }: Phase, before: number[], after: number[]): string[] {
  const [transactions = 0, ...cpu] = after.map((value, n) => value - (before[n] as number));
  return [
    name,
    `${Math.round(seconds)} s`,
    formatCount(requests),
    formatCount(transactions),
    ...cpu.map((each) => `${Math.round(each)} s`),
    `${median(loads).toFixed(1)}, at most ${Math.max(...loads).toFixed(1)}`,
  ];
}

async function timeRoute(path: string): Promise<void> {
  const startMs = performance.now();
  const response = await fetch(`http://127.0.0.1:${PORT}${path}`);
  const size = formatBytes((await response.arrayBuffer()).byteLength);
  console.log(`- GET ${path}: ${response.status}, ${size} in ${((performance.now() - startMs) / 1000).toFixed(1)} s`);
}

try {
  const atStart = await spent();
  await waitFor(() => sql`select from wpmirror.posts limit 1`, { timeoutMs: 120_000 });
  const first = await watchFirstSync(sql, fleet, 1800);
  if (values.profile) await printProfile(sql, 'Statements of the first sync');
  const between = await spent();
  const kept = await watchSchedule(sql, fleet, everySeconds + LATE_SECONDS * 2);
  if (values.profile) await printProfile(sql, 'Statements on schedule');
  printTable(
    `${formatCount(count)} sites at ${values.every}, on ${values.queues} queues, with ${cpus().length} cores`,
    ['Phase', 'Time', 'Requests', 'Transactions', "Workers' CPU", "Postgres's CPU", "Machine's CPU", 'Load'],
    [rowOf('first sync', first, atStart, between), rowOf('on schedule', kept, between, await spent())],
  );
  printTarget(
    'the oldest check of any list, in seconds',
    kept.oldestSeconds,
    everySeconds + Math.min(everySeconds, LATE_SECONDS),
  );
  printTarget('edits that did not arrive', fleet.healthy.size - kept.editsArrived, 0);
  printTarget('failing lists', kept.failingLists, 0);
  printTarget('requests at once to a site', Math.max(...[...fleet.all.values()].map((wp) => wp.maxConcurrent)), 4);
  console.log(`- posts backfilled meanwhile: ${formatCount(kept.backfilled)}`);
  console.log(`- requests left hanging: ${fleet.hanging.requests.filter(({ status }) => status === 0).length}`);
  console.log(`- peak memory of each worker: ${workers.map(({ pid }) => Math.round(peakMbOf(pid))).join(', ')} MB`);
  if (!values.profile) for (const path of ['/api/sites', '/metrics']) await timeRoute(path);
} finally {
  for (const [kind, times] of complaints) console.log(`- logged ${times} times: ${kind}`);
  await stop();
}
process.exit();
