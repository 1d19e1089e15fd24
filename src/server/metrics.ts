import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, type Metric, Registry } from 'prom-client';
import { within } from '../base/deadline.ts';
import { configuredStatuses } from '../control/status.ts';
import { type Counts, readCountsOf } from '../db/counters.ts';
import { liveProcesses } from '../db/processes.ts';
import { queueDepths } from '../queues/queues.ts';
import { type Context, siteNamed } from '../runtime/context.ts';
import { namedListKeys } from '../runtime/open-list.ts';
import { HISTOGRAM_BOUNDS_MS } from '../runtime/tally.ts';
import { addEndpointMetrics } from './endpoint-metrics.ts';

const QUEUES_TIMEOUT_MS = 2000;

const COUNTERS = [
  ['requests', 'wpmirror_requests_total', 'Requests sent to the site'],
  ['request_errors', 'wpmirror_request_errors_total', 'Requests that failed'],
  ['bytes', 'wpmirror_response_bytes_total', 'Bytes of reply bodies, as sent'],
  ['changes', 'wpmirror_changes_total', 'Entries added to the change log'],
] as const;

const HISTOGRAMS = [
  ['request_ms', 'wpmirror_request_duration_seconds', 'Time of one request to the site'],
  ['webhook_ms', 'wpmirror_webhook_to_row_seconds', 'Time from a webhook to its item being stored or removed'],
] as const;

/** prom-client's own histogram can only observe, and these were observed by other processes. */
function storedHistogram([key, name, help]: (typeof HISTOGRAMS)[number], sites: [string, Counts][]): Metric {
  const values = sites.flatMap(([site, counts]) => {
    const stored = (suffix: string | number): number => counts[`${key}:${suffix}`] ?? 0;
    const upTo = (bound: number): number =>
      HISTOGRAM_BOUNDS_MS.filter((each) => each <= bound).reduce((sum, each) => sum + stored(each), 0);
    return [
      ...HISTOGRAM_BOUNDS_MS.map((bound) => ({
        metricName: `${name}_bucket`,
        labels: { site, le: bound / 1000 },
        value: upTo(bound),
      })),
      { metricName: `${name}_bucket`, labels: { site, le: '+Inf' }, value: stored('count') },
      { metricName: `${name}_sum`, labels: { site }, value: stored('sum') / 1000 },
      { metricName: `${name}_count`, labels: { site }, value: stored('count') },
    ];
  });
  return { name, get: async () => ({ name, help, type: 'histogram', values }) } as unknown as Metric;
}

/** Everything is read from Postgres and the queues at each scrape, so it is right wherever the work was done. */
async function collect(context: Context): Promise<Registry> {
  const registry = new Registry();
  const gauge = (name: string, help: string, labelNames: string[]): Gauge =>
    new Gauge({ name, help, labelNames, registers: [registry] });
  const age = gauge('wpmirror_list_confirmed_age_seconds', 'Seconds since the list was last confirmed; +Inf if never', [
    'site',
    'list',
    'resource',
  ]);
  const failing = gauge('wpmirror_list_failing', '1 if the last pass of the list failed', ['site', 'list', 'resource']);
  const entities = gauge('wpmirror_entities', 'Entities by state', ['site', 'resource', 'state']);
  const gaps = gauge('wpmirror_gaps', 'Gaps: things that the site holds and the copy lacks', ['site']);
  const gapItems = gauge('wpmirror_gap_items', 'Items in one gap; NaN if their number is unknown', [
    'site',
    'resource',
    'code',
  ]);
  const up = gauge('wpmirror_site_up', '0 while the site is down or has asked for a pause', ['site']);
  const jobs = gauge('wpmirror_queue_jobs', 'Jobs in the queue', ['queue', 'state']);
  const processes = gauge('wpmirror_processes', 'Live processes by role', ['role']);
  const statuses = await configuredStatuses(context);
  const totals = await readCountsOf(
    context.sql,
    statuses.map(({ row }) => row.id),
  );
  const counts = statuses.map(({ row }): [string, Counts] => [row.name, totals.get(row.id) ?? {}]);

  for (const { row, status } of statuses) {
    const site = row.name;
    up.set({ site }, row.failures === 0 ? 1 : 0);
    gaps.set({ site }, status.gaps.length);
    for (const { resource, code, count } of status.gaps) gapItems.set({ site, resource, code }, count ?? Number.NaN);
    const named = await namedListKeys(context, siteNamed(context, site), row.id);
    // Readers make lists without number, so only mirrored and named ones get series of their own.
    for (const { key: list, resource, confirmedAt, error, mode } of status.lists) {
      if (mode !== 'mirror' && !named.includes(list)) continue;
      age.set(
        { site, list, resource },
        confirmedAt ? Math.max(0, row.nowMs - Date.parse(confirmedAt)) / 1000 : Number.POSITIVE_INFINITY,
      );
      failing.set({ site, list, resource }, error ? 1 : 0);
    }
    for (const { name: resource, entities: byState, kind } of status.resources) {
      if (kind !== 'revision')
        for (const [state, count] of Object.entries(byState)) entities.set({ site, resource, state }, count);
    }
  }
  for (const [key, name, help] of COUNTERS) {
    const counter = new Counter({ name, help, labelNames: ['site'], registers: [registry] });
    for (const [site, stored] of counts) counter.inc({ site }, stored[key] ?? 0);
  }
  for (const histogram of HISTOGRAMS) registry.registerMetric(storedHistogram(histogram, counts));
  await addEndpointMetrics(context, registry);

  const live = await liveProcesses(context.sql);
  for (const role of ['scheduler', 'worker', 'server'] as const)
    processes.set({ role }, live.filter((each) => each.roles.includes(role)).length);
  // With Redis down, the rest matters more than ever.
  const queues = await within(QUEUES_TIMEOUT_MS, queueDepths(context.queues)).catch(() => undefined);
  for (const [queue, depths] of Object.entries(queues ?? {})) {
    for (const [state, count] of Object.entries(depths)) jobs.set({ queue, state }, count);
  }
  return registry;
}

export async function metricsRoute(app: FastifyInstance, context: Context): Promise<void> {
  app.get('/metrics', async (_request, reply) => {
    const registry = await collect(context);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
