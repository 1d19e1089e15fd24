import type { SiteStatus } from '../../src/client.ts';
import { Badge } from '../badge.tsx';
import { Notice } from '../notice.tsx';
import type { Query } from '../route.ts';
import { filterOf } from './filter-fields.ts';
import { Filters } from './filters.tsx';
import { ITEM_LOOKS } from './item-looks.ts';
import { ListPanel } from './list-panel.tsx';

export function Explorer({ sites, query }: { sites: SiteStatus[]; query: Query }) {
  const site = sites.find(({ name }) => name === query.site);
  const resources = site?.resources ?? [];
  const name = query.resource ?? (resources.find((each) => each.name === 'posts') ?? resources[0])?.name;
  const resource = resources.find((each) => each.name === name);
  const list = site &&
    name && { site: site.name, resource: name, filter: filterOf(query), isTree: query.view === 'tree' };

  return (
    <>
      <h1 class="unseen">Lists</h1>
      <Filters sites={sites} site={site} resource={resource} query={{ ...query, resource: name }} />
      {!site && <Notice message={`No site is named "${query.site}". Choose one above.`} />}
      {site && !list && <p class="empty">{site.error ?? 'The resources of this site are not known yet.'}</p>}
      {list && <ListPanel key={JSON.stringify(list)} list={list} />}
      <ul class="legend">
        <li class="label">Item states</li>
        {Object.values(ITEM_LOOKS).map((look) => (
          <li key={look.label}>
            <Badge {...look} />
          </li>
        ))}
      </ul>
    </>
  );
}
