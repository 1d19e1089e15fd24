import { type Loop, startLoop } from '../../base/loop.ts';
import { ensureSchedules, schedulesHoldForMs } from '../../queues/schedules.ts';
import { siteBackoffMs } from '../../rules/pace.ts';
import type { Context, Site } from '../../runtime/context.ts';
import { adoptSite } from '../../runtime/discovery.ts';
import { type Pacer, startPacer } from '../../runtime/pacer.ts';
import { type Report, reported } from '../failures.ts';
import type { Parts } from '../parts.ts';
import { runScheduleJob } from './job.ts';

const SCHEDULES_RETRY_MS = 1000;

/** Runs a site's ticks once at start, again and again until they have gone through, however rare its schedule. */
function startFirstTick(context: Context, site: Site, pacer: Pacer, report: Report): Loop {
  let failures = 0;
  const runOnce = async (): Promise<undefined> => {
    await adoptSite(context, site);
    await runScheduleJob(context, { site: site.name });
    for (const { name } of site.settings.lists)
      await runScheduleJob(context, { site: site.name, list: name }).catch(report);
  };
  return startLoop(
    () => pacer.inTurn(site.name, runOnce),
    (error) => report(error) ?? siteBackoffMs(++failures),
  );
}

/** Makes the schedules, and makes them again whenever the queues have lost them. */
function startKeeper({ backend, queues, settings }: Context, report: Report): Loop {
  let replace = true;
  const keepSchedules = async (): Promise<number> => {
    const holdsForMs = replace ? 0 : await schedulesHoldForMs(queues, settings.sites, backend.durable);
    if (holdsForMs === 0) await ensureSchedules(queues, settings.sites, { replace });
    replace = false;
    return Math.max(SCHEDULES_RETRY_MS, holdsForMs);
  };
  return startLoop(
    () => backend.faults.watch('schedule', keepSchedules()),
    (error) => report(error) ?? SCHEDULES_RETRY_MS,
  );
}

export function startScheduler(context: Context, report: Report): Parts {
  const { events, queues, sites } = context;
  const keeper = startKeeper(context, report);
  const unsubscribe = events.subscribe((event) => event || keeper.wake());
  const pacer = startPacer(context);
  const firstTicks = [...sites.values()].map((site) => startFirstTick(context, site, pacer, report));
  const ticking = new Set<string>();
  const worker = queues.work('schedule', sites.size + 4, async (job) => {
    // A fleet's first ticks can take most of a period, and a second one in line for the same site would only delay others.
    if (!pacer.hasBegun(job.site)) return 'Skipped: the first tick is still in line.';
    const name = job.list === undefined ? job.site : `${job.site} ${job.list}`;
    if (ticking.has(name)) return 'Skipped: the last tick is still running.';
    ticking.add(name);
    const tick = pacer.inTurn(name, () => runScheduleJob(context, job));
    return reported(tick, report).finally(() => ticking.delete(name));
  });
  return { loops: [pacer, keeper, ...firstTicks], workers: [worker], unsubscribe };
}
