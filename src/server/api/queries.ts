import * as z from 'zod';
import { WpmirrorError } from '../../base/errors.ts';
import type { Copies } from '../../query/copies.ts';
import { findInCopy, queryCopy } from '../../query/library.ts';
import { type Context, siteNamed } from '../../runtime/context.ts';
import type { Api } from './app.ts';
import { replies, siteParams } from './schemas.ts';

const page = z.object({
  items: z.array(z.custom<object>().meta({ type: 'object' })),
  total: z.int(),
  totalPages: z.int(),
});
const atPath = z.object({ resource: z.string(), id: z.int(), data: z.record(z.string(), z.unknown()) });

/** Fastify's parser knows no brackets, so WordPress's parameters are read from the URL as it came. */
export const queryOf = (url: string): string => (url.includes('?') ? url.slice(url.indexOf('?') + 1) : '');

export function queryRoutes(api: Api, context: Context, copies: Copies): void {
  const readCopy: Copies = (site, read) => copies(siteNamed(context, site).name, read);

  api.get(
    '/sites/:site/query/:resource',
    {
      schema: {
        summary: "One page of a resource from the copy, by WordPress's own parameters",
        params: siteParams.extend({ resource: z.string() }),
        response: replies(page),
      },
    },
    async ({ params, url }) => readCopy(params.site, (copy) => queryCopy(copy, params.resource, queryOf(url))),
  );

  api.get(
    '/sites/:site/by-path',
    {
      schema: {
        summary: 'The published post, page, custom item or term at a path',
        params: siteParams,
        querystring: z.looseObject({ path: z.string() }),
        response: replies(atPath),
      },
    },
    async ({ params, query, url }) => {
      const others = new URLSearchParams(queryOf(url));
      others.delete('path');
      const found = await readCopy(params.site, (copy) => findInCopy(copy, query.path, others.toString()));
      if (!found) throw new WpmirrorError('not_found', 'Nothing is published at that path.');
      return found;
    },
  );
}
