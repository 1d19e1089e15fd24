import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import type { Lab, SiteCost } from './lab.ts';
import type { Services } from './services.ts';

const pathTo = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
export const WPMIRROR = pathTo('../dist/cli/main.js');
export const CRAWL = pathTo('peers/crawl.cjs');

export type Bench = { services: Services; rounds: number; embedded: boolean; lab: (size: 'small' | 'large') => Lab };
type ProcessCost = { peakMb: number; nodeCpu: number; fetched: number };
export type Sample = SiteCost & ProcessCost & { seconds: number; postgresCpu: number };

/** In a folder with no config, and with none of the caller's settings. */
export function start({ services }: Bench, args: string[], env: object): ChildProcess {
  return spawn(process.execPath, ['--require', pathTo('usage.cjs'), ...args], {
    cwd: services.folder,
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
}

async function finish(child: ChildProcess): Promise<ProcessCost> {
  const [[code], stdout, stderr, usage] = await Promise.all([
    once(child, 'close'),
    ...[1, 2, 3].map((fd) => text(child.stdio[fd] as Readable)),
  ]);
  if (code !== 0) throw new Error(`${child.spawnargs.join(' ')} exited with ${code}: ${stderr}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(usage as string) as NodeJS.ResourceUsage;
  return {
    peakMb: (maxRSS * 1024) / 1e6,
    nodeCpu: (userCPUTime + systemCPUTime) / 1e6,
    fetched: JSON.parse(stdout as string).fetched,
  };
}

/** Whole processes, from their start to the exit of the last. */
export async function measure(
  bench: Bench,
  lab: Lab,
  args: string[],
  env: object = {},
  processes = 1,
): Promise<Sample> {
  const spent = lab.meter();
  const postgresBefore = bench.services.cpuSeconds();
  const startMs = performance.now();
  const results = await Promise.all(Array.from({ length: processes }, () => finish(start(bench, args, env))));
  const most = (key: 'peakMb' | 'fetched'): number => Math.max(...results.map((result) => result[key]));
  return {
    seconds: (performance.now() - startMs) / 1000,
    ...spent(),
    nodeCpu: results.reduce((sum, { nodeCpu }) => sum + nodeCpu, 0),
    postgresCpu: bench.services.cpuSeconds() - postgresBefore,
    peakMb: most('peakMb'),
    fetched: most('fetched'),
  };
}

export function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] as number) + (sorted[sorted.length >> 1] as number)) / 2;
}

/** Runs the contenders in turn, round after round, so that a slow spell of the machine falls on all alike. */
export async function inTurn<Name extends string>(
  rounds: number,
  runs: Record<Name, () => Promise<Sample>>,
): Promise<Record<Name, Sample>> {
  const samples = new Map<string, Sample[]>();
  for (let round = 1; round <= rounds; round++) {
    for (const [name, run] of Object.entries<() => Promise<Sample>>(runs)) {
      const sample = await run();
      console.error(`  round ${round}, ${name}: ${sample.seconds.toFixed(1)} s`);
      samples.set(name, [...(samples.get(name) ?? []), sample]);
    }
  }
  const medians = (all: Sample[]): object =>
    Object.fromEntries(
      Object.keys(all[0] as Sample).map((key) => [key, median(all.map((each) => each[key as keyof Sample]))]),
    );
  return Object.fromEntries([...samples].map(([name, all]) => [name, medians(all)])) as Record<Name, Sample>;
}
