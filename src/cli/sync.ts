import { formatDuration } from '../base/duration.ts';
import { plainText } from '../base/errors.ts';
import { runnable } from '../base/runnable.ts';
import { type Flags, loadConfig } from '../config/load.ts';
import { deliverBeforeExit } from '../control/sync/deliver.ts';
import type { SiteReport, SyncCounts } from '../control/sync/report.ts';
import { syncSite } from '../control/sync/sync-site.ts';
import type { SyncOptions } from '../control/sync/wait.ts';
import { databaseError } from '../db/connect.ts';
import type { GapCode } from '../rules/gap.ts';
import { openContext } from '../runtime/open-context.ts';
import { startPacer } from '../runtime/pacer.ts';
import { startRoles } from '../workers/start-roles.ts';
import { EXIT, exitCodeFor, untilSignal } from './exit.ts';
import { formatBytes, formatCount, formatHeld, formatJson, SAMPLE_QUERY_HINT } from './format.ts';
import { readableLogger } from './log.ts';
import { createProgress } from './progress.ts';
import { requireSites } from './require-sites.ts';

const COUNTS = ['listed', 'fetched', 'unchanged', 'removed', 'failed', 'requests', 'bytes'] as const;
/** Jobs still in hand at the end are another command's, and short. */
const DRAIN_MS = 5000;
const SKIPPED: GapCode[] = ['withheld', 'no_route', 'undiscovered'];

function printProblems({ site, outcome, gaps, errors }: SiteReport): void {
  const print = (line: string): boolean => process.stderr.write(`${runnable(plainText(line, 1000))}\n`);
  const warned =
    outcome === 'failed' ? [] : gaps.filter((gap) => !errors.some(({ message }) => message === gap.message));
  for (const { resource, code, message } of warned)
    print(`warning: ${site}: ${SKIPPED.includes(code) ? 'skipped ' : ''}${resource}: ${message}`);
  for (const { resource, message } of errors)
    print(
      outcome === 'failed' ? `wpmirror: ${message}` : `error: ${site}: ${resource ? `${resource}: ` : ''}${message}`,
    );
}

function summarize(report: SiteReport, elapsedMs: number): string {
  const counts = COUNTS.map(
    (name) => `${name} ${name === 'bytes' ? formatBytes(report[name]) : formatCount(report[name])}`,
  );
  const { length } = report.gaps;
  const whole = length === 0 ? 'is current' : `is synced with ${length} ${length === 1 ? 'gap' : 'gaps'}`;
  const verdict = report.outcome === 'current' ? whole : 'is NOT complete';
  return `${report.site} ${verdict} after ${formatDuration(elapsedMs)}: ${formatHeld(report.resources)}\n  ${counts.join(', ')}\n`;
}

function printReports(reports: SiteReport[], json: boolean): void {
  reports.forEach(printProblems);
  const elapsedMs = Math.round(performance.now());
  if (json) {
    const totals = Object.fromEntries(
      COUNTS.map((name) => [name, reports.reduce((sum, report) => sum + report[name], 0)]),
    ) as SyncCounts;
    process.stdout.write(formatJson({ ...totals, elapsedMs, sites: reports }));
    return;
  }
  const reached = reports.filter((report) => report.outcome !== 'failed');
  for (const report of reached) process.stdout.write(summarize(report, elapsedMs));
  if (reached.length > 0) process.stdout.write(`\n${runnable(SAMPLE_QUERY_HINT)}\n`);
}

export async function sync(flags: Flags & SyncOptions & { json?: boolean; strict?: boolean }): Promise<number> {
  const { settings } = requireSites(await loadConfig(flags), 'sync');
  const signalled = untilSignal();
  const progress = createProgress(process.stderr);
  const readable = readableLogger(progress.write, { timestamps: false });
  // Failures are told once, at the end, and those that pass by themselves not at all.
  const log = {
    ...readable,
    error() {},
    info() {},
    warn: (fields: object, message: string) => 'code' in fields || readable.warn(fields, message),
  };
  const context = await openContext(settings, log);
  const pacer = startPacer(context);
  try {
    for (const site of context.sites.values()) site.onlyResourceIds = [];
    const running = await startRoles(context, ['worker']);
    const work = Promise.all(
      [...context.sites.values()].map((site) =>
        pacer.inTurn(site.name, () => syncSite(context, site, { ...flags, onProgress: progress.update })),
      ),
    ).then(async (reports) => {
      for (const warning of await deliverBeforeExit(context)) readable.warn({}, warning);
      return reports;
    });
    const reports = await Promise.race([work, signalled]).catch(async (error: unknown) => {
      await running.stop(0);
      throw databaseError(context.database.url, error);
    });
    const isWhole = typeof reports !== 'string' && reports.every((report) => report.outcome !== 'failed');
    await running.stop(isWhole ? DRAIN_MS : 0);
    progress.end();
    if (typeof reports === 'string') return exitCodeFor(reports);
    printReports(reports, flags.json ?? false);
    if (!isWhole) return EXIT.failed;
    const passes = ({ outcome, gaps }: SiteReport): boolean =>
      outcome === 'current' && !(flags.strict && gaps.length > 0);
    return reports.every(passes) ? EXIT.current : EXIT.incomplete;
  } finally {
    progress.end();
    void pacer.stop();
    await context.close();
  }
}
