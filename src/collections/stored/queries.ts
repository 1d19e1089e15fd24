import { WpmirrorError } from '../../base/errors.ts';
import { readStoredItem } from '../../db/read-items.ts';
import { resourcesOf } from '../../db/resources.ts';
import type { Copies } from '../../query/copies.ts';
import { findInCopy, queryCopy, resourceNamed } from '../../query/library.ts';
import { toItem } from '../../rules/item.ts';
import type { ReadContext } from '../../runtime/open-reader.ts';
import type { QuerySource } from '../queries.ts';
import type { SiteSource } from '../site.ts';
import { guarded, nudgesOn } from './access.ts';

export function storedQuerySource(context: ReadContext, copies: Copies, name: string): QuerySource {
  return {
    query: (resource, query) => guarded(context, () => copies(name, (copy) => queryCopy(copy, resource, query))),
    byPath: (path, query) => guarded(context, () => copies(name, (copy) => findInCopy(copy, path, query))),
  };
}

/** A site for a process that only reads: it has the stored items, and nothing that would ask the site. */
export function readOnlySiteSource(context: ReadContext, copies: Copies, name: string): SiteSource {
  const refuse = async (): Promise<never> => {
    throw new WpmirrorError(
      'bad_config',
      `Collections and fetching need ${name} in the config's sites, and a role that may write. To read the copy, use site.query().`,
    );
  };
  return {
    name,
    nudges: nudgesOn(context, () => true),
    openList: refuse,
    openNamedList: refuse,
    item: (resource, id, { fetch }) =>
      guarded(context, async () => {
        const copy = await copies(name, async (current) => current);
        const found = resourceNamed(await resourcesOf(context.sql, copy.id), name, resource);
        const stored = await readStoredItem(context.sql, found.id, copy.context, id);
        const item = stored && toItem(stored);
        return fetch && item?.state !== 'cached' ? refuse() : item;
      }),
  };
}
