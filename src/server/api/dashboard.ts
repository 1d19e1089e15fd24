import * as z from 'zod';
import { readableSite } from '../../collections/stored/access.ts';
import { newestChanges, readNames } from '../../db/titles.ts';
import { type Context, siteNamed } from '../../runtime/context.ts';
import { resolveResource } from '../../runtime/discovery.ts';
import type { Api } from './app.ts';
import { siteParams, wholeNumber } from './schemas.ts';

const FEED_LENGTH = 50;
const MAX_NAMES = 20;

const namesQuery = z.strictObject({
  search: z
    .string()
    .max(200)
    .regex(/^[^\0]*$/, 'must be plain text')
    .default(''),
  ids: z
    .string()
    .transform((ids): unknown[] => ids.split(','))
    .pipe(z.array(wholeNumber()).max(100))
    .optional(),
});

/** What only the dashboard needs. These routes are not in the OpenAPI document, and may change with it. */
export function dashboardRoutes(api: Api, context: Context): void {
  const { sql, sites } = context;

  api.get(
    '/dashboard/feed',
    { schema: { hide: true, querystring: z.strictObject({ site: z.string().optional() }) } },
    async ({ query: { site } }) => ({
      changes: await newestChanges(sql, site ? [siteNamed(context, site).name] : [...sites.keys()], FEED_LENGTH),
    }),
  );

  api.get(
    '/dashboard/names/:site/:resource',
    { schema: { hide: true, params: siteParams.extend({ resource: z.string() }), querystring: namesQuery } },
    async ({ params, query }) => {
      const site = siteNamed(context, params.site);
      await readableSite(context, site);
      const { id } = await resolveResource(context, site, params.resource);
      return { names: await readNames(sql, id, query, query.ids?.length ?? MAX_NAMES) };
    },
  );
}
