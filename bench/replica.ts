import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import postgres from 'postgres';
import { during, requestRate } from './load.ts';
import { type Bench, median, start, WPMIRROR } from './measure.ts';
import { prepareCopies } from './replica-copies.ts';
import { printTable, printTarget } from './report.ts';

const SECONDS = 5;
/** A server that has just started reaches its pace after about 9 s, as V8 compiles its code. */
const WARMING_SECONDS = 10;
/** A prime, so that stepping by it visits every slug before any comes twice. */
const STRIDE = 7919;

/** A server, and what to ask it for. */
type Target = { root: string; slugs: string[]; categories: string[]; words: string[] };
type Replica = Target & { databaseUrl: string; stop: () => Promise<unknown> };
/** Gives the paths of one round in turn. */
type Paths = (target: Target, round: number, rounds: number) => (n: number) => string | undefined;

/** Serves a database from a process that does nothing else. */
async function startReplica(bench: Bench, siteUrl: string, databaseUrl: string): Promise<Replica> {
  const args = [WPMIRROR, 'run', siteUrl, '--name', 'lab', '--role', 'server'];
  const server = start(bench, args, { DATABASE_URL: databaseUrl, PORT: '0' });
  const closed = once(server, 'close');
  const [line] = await once(createInterface(server.stderr as Readable), 'line');
  const sql = postgres(databaseUrl, { max: 1 });
  const column = async (query: string): Promise<string[]> => (await sql.unsafe(query).values()).flat();
  return {
    databaseUrl,
    root: `${JSON.parse(line).url}/wp/lab/wp-json`,
    slugs: await column('select slug from wpmirror.posts order by id'),
    categories: await column('select id from wpmirror.terms where count > 100 order by id'),
    words: await column(
      "select substring(title, ' (\\w{5,})') from wpmirror.posts where title ~ ' \\w{5}' order by id limit 100",
    ),
    stop: () => Promise.all([sql.end(), server.kill() && closed]),
  };
}

const nth = (values: string[], n: number): string => values[n % values.length] as string;

/** A parameter that WordPress ignores, so that the replica has no reply to reuse. */
const anew = (path: string): string => `${path}&_=${randomUUID()}`;

/** The rounds share out the pages of one whole crawl. */
const crawl: Paths =
  ({ slugs }, round, rounds) =>
  (n) => {
    const page = n * rounds + round;
    return page * 100 < slugs.length ? anew(`/wp/v2/posts?_embed&per_page=100&page=${page + 1}`) : undefined;
  };
const bySlug: Paths =
  ({ slugs }) =>
  (n) =>
    anew(`/wp/v2/posts?slug=${nth(slugs, n * STRIDE)}`);
const inCategory = ({ categories }: Target, n: number): string => `/wp/v2/posts?categories=${nth(categories, n)}`;
const byCategory: Paths = (target) => (n) => anew(inCategory(target, n));
const byCategoryAgain: Paths = (target) => (n) => inCategory(target, n);
const search: Paths =
  ({ words }) =>
  (n) =>
    anew(`/wp/v2/posts?search=${nth(words, n)}`);

type Load = {
  name: string;
  paths: Paths;
  /** The target for the ratio to WordPress. */
  atLeast?: number;
  /** The length of a round. */
  seconds?: number;
  /** It is measured at 100,000 posts too. */
  isLookup?: boolean;
  /** Another application writes to the same Postgres meanwhile. */
  isBusy?: boolean;
};

const LOADS: Load[] = [
  { name: 'a crawl with `_embed`, 100 a page', paths: crawl, atLeast: 5, seconds: Number.POSITIVE_INFINITY },
  { name: 'a post by slug', paths: bySlug, atLeast: 10, isLookup: true },
  { name: 'the same, in a busy Postgres', paths: bySlug, isBusy: true },
  { name: "a category's newest ten", paths: byCategory, atLeast: 10, isLookup: true },
  { name: 'the same, with URLs that repeat', paths: byCategoryAgain, atLeast: 10 },
  { name: 'search', paths: search, atLeast: 1 },
];

/** The median rate of each target. They take turns, after a first turn that warms them up and does not count. */
async function rates(rounds: number, { paths, seconds = SECONDS }: Load, targets: Target[]): Promise<number[]> {
  for (const target of targets) await requestRate(target.root, during(WARMING_SECONDS, paths(target, rounds, rounds)));
  const samples = targets.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [n, target] of targets.entries())
      samples[n]?.push(await requestRate(target.root, during(seconds, paths(target, round, rounds))));
  }
  return samples.map(median);
}

/** Commits a hundred empty transactions a second, until the function that it returns is called. */
function keepWriting({ databaseUrl }: Replica): () => Promise<void> {
  const sql = postgres(databaseUrl, { max: 1 });
  const timer = setInterval(() => sql`select pg_current_xact_id()`.execute(), 10);
  return () => {
    clearInterval(timer);
    return sql.end();
  };
}

async function pagesRead({ databaseUrl }: Replica, condition: string): Promise<number> {
  const sql = postgres(databaseUrl, { max: 1 });
  const [explained] = await sql
    .unsafe(`explain (analyze, buffers, format json)
    select title, data #>> '{content,rendered}' from wpmirror.posts
    where site = 'lab' and status = 'publish' and not protected and ${condition}`)
    .finally(() => sql.end());
  const { Plan: plan } = (explained as postgres.Row)['QUERY PLAN'][0];
  return plan['Shared Hit Blocks'] + plan['Shared Read Blocks'];
}

async function printPagesRead(small: Replica): Promise<void> {
  const newest = 'order by date_gmt desc limit 10';
  const queries: [string, string, number][] = [
    ['by slug', `slug = '${nth(small.slugs, STRIDE)}'`, 50],
    ['the newest ten', `true ${newest}`, 200],
    ["a category's newest ten", `${nth(small.categories, 3)} = any(categories) ${newest}`, 1000],
  ];
  const rows: (string | number)[][] = [];
  for (const [name, condition, atMost] of queries) rows.push([name, atMost, await pagesRead(small, condition)]);
  printTable('Pages read through `wpmirror.posts`, at 10,000 posts', ['Query', 'At most', 'Pages'], rows);
}

const figure = (value: number): number => Number(value.toPrecision(3));

async function compare(rounds: number, site: Target, small: Replica, large: Replica): Promise<void> {
  const rows: (string | number)[][] = [];
  const slowdowns: [string, number][] = [];
  for (const load of LOADS) {
    const { name, atLeast, isLookup, isBusy } = load;
    console.error(`  ${name}`);
    const stopWriting = isBusy ? keepWriting(small) : undefined;
    const targets = [site, small, ...(isLookup ? [large] : [])];
    const [ofSite = 0, few = 0, many] = await rates(rounds, load, targets).finally(stopWriting);
    const verdict = few / ofSite >= (atLeast ?? 0) ? 'met' : 'MISSED';
    const target = atLeast ? `${atLeast}, ${verdict}` : '';
    rows.push([name, figure(ofSite), figure(few), figure(few / ofSite), target, many ? figure(many) : '']);
    if (many) slowdowns.push([name, few / many]);
  }
  printTable(
    'Requests a second',
    ['Load', 'WordPress', 'Replica', 'Ratio', 'At least', 'Replica, 100,000 posts'],
    rows,
  );
  for (const [name, ratio] of slowdowns) printTarget(`${name}, time at 100,000 posts over time at 10,000`, ratio, 2);
}

export async function replica(bench: Bench): Promise<void> {
  const lab = bench.lab('small');
  const copies = await prepareCopies(bench, lab);
  const running: Replica[] = [];
  try {
    for (const url of [copies.small, copies.large]) running.push(await startReplica(bench, lab.url, url));
    const [small, large] = running as [Replica, Replica];
    await compare(bench.rounds, { ...small, root: `${lab.url}/wp-json` }, small, large);
    await printPagesRead(small);
  } finally {
    await Promise.all(running.map((each) => each.stop()));
    await copies.stop();
  }
}
