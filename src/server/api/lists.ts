import * as z from 'zod';
import { WpmirrorError } from '../../base/errors.ts';
import { type ListSource, MAX_ITEMS_PER_REQUEST } from '../../collections/source.ts';
import { listSourceById } from '../../collections/stored/list-by-id.ts';
import { storedSiteSource } from '../../collections/stored/site.ts';
import { positionInList } from '../../db/read-items.ts';
import type { Filter } from '../../rules/filter.ts';
import { type Context, siteNamed } from '../../runtime/context.ts';
import type { Api } from './app.ts';
import {
  bodiesResult,
  itemsPage,
  listHead,
  pageResult,
  replies,
  siteParams,
  waitOptions,
  wholeNumber,
} from './schemas.ts';

const params = siteParams.extend({ list: wholeNumber() });

const opening = z.strictObject({
  name: z.string().optional().describe('A list that the config names, in place of all the rest'),
  resource: z.string().optional(),
  filter: z.record(z.string(), z.unknown()).optional(),
  perPage: z.int().min(1).max(100).optional(),
  complete: z.boolean().optional(),
  metadataOnly: z.boolean().optional(),
});

const range = z.strictObject({
  offset: wholeNumber().default(0),
  cursor: z
    .string()
    .regex(/^\d{1,16}-\d{1,16}$/, 'is not a nextCursor')
    .optional()
    .describe("An earlier reply's nextCursor, in place of offset"),
  limit: wholeNumber(0, MAX_ITEMS_PER_REQUEST).default(100),
  fallback: z.stringbool().optional(),
});

/** A cursor names the last item given and its position, so it follows that item when the list shifts. */
async function offsetAfter({ sql }: Context, listId: number, cursor: string): Promise<number> {
  const [position = 0, id = 0] = cursor.split('-').map(Number);
  const now = await positionInList(sql, listId, id);
  return now === undefined ? position : now + 1;
}

export function listRoutes(api: Api, context: Context): void {
  const sourceAt = ({ site, list }: z.output<typeof params>): Promise<ListSource> =>
    listSourceById(context, siteNamed(context, site), list);
  const path = '/sites/:site/lists/:list';

  api.post(
    '/sites/:site/lists',
    {
      schema: {
        summary: 'Open a list; this fetches nothing',
        params: siteParams,
        body: opening,
        response: replies(listHead),
      },
    },
    async ({ params, body }) => {
      const { name, resource, filter = {}, ...options } = body;
      const site = storedSiteSource(context, siteNamed(context, params.site));
      if (name !== undefined) return (await site.openNamedList(name)).opened;
      if (resource === undefined)
        throw new WpmirrorError('bad_argument', 'The body needs a resource, or the name of a list.');
      return (await site.openList(resource, filter as Filter, options)).opened;
    },
  );

  api.get(
    path,
    { schema: { summary: "A list's paging and sync state", params, response: replies(listHead) } },
    async ({ params }) => (await sourceAt(params)).head(),
  );

  api.get(
    `${path}/items`,
    { schema: { summary: "A range of a list's items", params, querystring: range, response: replies(itemsPage) } },
    async ({ params, query }) => {
      const source = await sourceAt(params);
      const offset = query.cursor ? await offsetAfter(context, params.list, query.cursor) : query.offset;
      const window = await source.window({ offset, limit: query.limit, fallback: query.fallback });
      const [last, end] = [window.items.at(-1), offset + window.items.length];
      const hasMore = window.info.loaded && (end < window.info.itemCount || window.info.hasMorePages);
      const cursor = last ? `${end - 1}-${last.id}` : (query.cursor ?? `${offset}-0`);
      return { ...window, nextCursor: hasMore ? cursor : null };
    },
  );

  const body = waitOptions.nullish();
  api.post(
    `${path}/refresh`,
    {
      schema: {
        summary: 'Fetch the first page again, and replace the list',
        params,
        body,
        response: replies(pageResult),
      },
    },
    async ({ params, body }) => (await sourceAt(params)).refresh({ ...body }),
  );

  api.post(
    `${path}/next-page`,
    { schema: { summary: 'Fetch the next page, and append it', params, body, response: replies(pageResult) } },
    async ({ params, body }) => (await sourceAt(params)).loadNextPage({ ...body }),
  );

  api.post(
    `${path}/retry`,
    { schema: { summary: "Retry the list's failed items", params, body, response: replies(bodiesResult) } },
    async ({ params, body }) => (await sourceAt(params)).retryFailed({ ...body }),
  );

  const wanted = waitOptions.extend({ ids: z.array(z.int().min(1)) });
  api.post(
    `${path}/bodies`,
    {
      schema: {
        summary: 'Fetch bodies of a metadata-only list',
        params,
        body: wanted,
        response: replies(bodiesResult),
      },
    },
    async ({ params, body }) => (await sourceAt(params)).loadBodies(body.ids, body),
  );
}
