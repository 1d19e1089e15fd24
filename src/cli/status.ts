import { formatDuration } from '../base/duration.ts';
import { plainText } from '../base/errors.ts';
import { runnable } from '../base/runnable.ts';
import { endpointStatuses } from '../control/notify.ts';
import { siteStatuses } from '../control/status.ts';
import { allSites } from '../db/sites.ts';
import type { SiteStatus } from '../rules/site-status.ts';
import { describeEndpoints } from './describe-endpoints.ts';
import { EXIT } from './exit.ts';
import { formatCount, formatJson, formatTable } from './format.ts';
import { gapSubject } from './gap-subject.ts';
import { withDatabase } from './with-database.ts';

const ago = (time: string | null): string => (time ? `${formatDuration(Date.now() - Date.parse(time))} ago` : 'never');

function describe(site: SiteStatus): string {
  const rows = site.lists.map((list) => {
    const entities =
      list.mode === 'mirror' ? site.resources.find(({ name }) => name === list.resource)?.entities : undefined;
    const owed = entities && entities.missing + entities.stale + entities.fetching;
    const counts = [entities?.cached ?? list.itemCount, owed, entities?.failed].map((count) =>
      count === undefined ? '' : formatCount(count),
    );
    return [list.mode === 'mirror' ? list.resource : list.key, list.state, ...counts, ago(list.confirmedAt)];
  });
  const notes = [
    ...(site.error ? [`error: ${site.error}`] : []),
    ...site.failures.map(
      ({ resource, count, ids, message }) =>
        `error: ${resource}${count > 0 ? `, ${count} failed (${ids.join(', ')})` : ''}: ${message}`,
    ),
    ...(site.readerLists > 0 ? [`lists that readers have opened: ${formatCount(site.readerLists)}`] : []),
    ...site.gaps.map((gap) => `gap: ${gapSubject(gap)}: ${gap.message}`),
  ];
  const health = site.health === 'stopped' ? 'no worker is running' : site.health;
  const gaps = site.gaps.length > 0 ? `, with ${site.gaps.length} ${site.gaps.length === 1 ? 'gap' : 'gaps'}` : '';
  const table = formatTable(['list', 'state', 'items', 'to fetch', 'failed', 'confirmed'], rows);
  return `${site.name} (${site.url}, ${site.context} context): ${health}${gaps}\n${table}${notes.map((note) => `${plainText(note, 1000)}\n`).join('')}`;
}

export function status(flags: { config?: string; json?: boolean }): Promise<number> {
  return withDatabase(flags, async ({ sql }, settings) => {
    const sites = (await siteStatuses(sql, await allSites(sql))).map(({ status }) => status);
    const notify = await endpointStatuses(
      sql,
      settings.notify,
      sites.map(({ name }) => name),
    );
    const text =
      sites.map(describe).join('\n') ||
      runnable('No site has been mirrored yet: run "wpmirror sync https://example.com".\n');
    process.stdout.write(
      flags.json ? formatJson({ sites, ...(notify.length > 0 && { notify }) }) : text + describeEndpoints(notify, ago),
    );
    return EXIT.current;
  });
}
