import * as z from 'zod';
import { WpmirrorError } from '../../base/errors.ts';
import { createSite } from '../../collections/site.ts';
import { storedSiteSource } from '../../collections/stored/site.ts';
import { retrySite } from '../../control/retry.ts';
import { configuredStatuses, type RowAndStatus } from '../../control/status.ts';
import { readActivity } from '../../db/counters.ts';
import type { Item } from '../../rules/item.ts';
import { type Context, siteNamed } from '../../runtime/context.ts';
import type { Api } from './app.ts';
import { activity, item, replies, siteParams, siteStatus, waitOptions, wholeNumber } from './schemas.ts';

const itemParams = siteParams.extend({ resource: z.string(), id: wholeNumber() });

export function siteRoutes(api: Api, context: Context): void {
  async function statusOf(name: string): Promise<RowAndStatus> {
    const [found] = await configuredStatuses(context, siteNamed(context, name));
    if (!found) throw new WpmirrorError('unknown_site', `${name} has been forgotten.`);
    return found;
  }

  async function itemAt({ site, resource, id }: z.output<typeof itemParams>, options: object): Promise<Item> {
    const found = await createSite(storedSiteSource(context, siteNamed(context, site))).item(resource, id, options);
    if (!found) throw new WpmirrorError('not_found', `The mirror holds no item ${id} in ${resource}.`);
    return found;
  }

  api.get(
    '/sites',
    { schema: { summary: 'The state of every site', response: replies(z.object({ sites: z.array(siteStatus) })) } },
    async () => ({
      sites: (await configuredStatuses(context)).map(({ status }) => status),
    }),
  );

  api.get(
    '/sites/:site',
    { schema: { summary: 'The state of one site', params: siteParams, response: replies(siteStatus) } },
    async ({ params }) => (await statusOf(params.site)).status,
  );

  api.get(
    '/sites/:site/activity',
    {
      schema: {
        summary: 'Requests and changes in each minute of the last hour',
        params: siteParams,
        response: replies(activity),
      },
    },
    async ({ params }) => {
      const minutes = await readActivity(context.sql, (await statusOf(params.site)).row.id);
      return { minutes: minutes.map((each) => ({ ...each, minute: new Date(each.minute).toISOString() })) };
    },
  );

  api.post(
    '/sites/:site/retry',
    {
      schema: {
        summary: 'Check the site now, and retry its failed items and lists',
        params: siteParams,
        response: replies(z.object({ items: z.int() })),
      },
    },
    async ({ params }) => ({
      items: await retrySite(context, (await statusOf(params.site)).row),
    }),
  );

  api.get(
    '/sites/:site/items/:resource/:id',
    { schema: { summary: 'One item, as it is stored', params: itemParams, response: replies(item) } },
    ({ params }) => itemAt(params, {}),
  );

  api.post(
    '/sites/:site/items/:resource/:id/fetch',
    {
      schema: {
        summary: 'One item, fetched first unless it is cached',
        params: itemParams,
        body: waitOptions.nullish(),
        response: replies(item),
      },
    },
    ({ params, body }) => itemAt(params, { ...body, fetch: true }),
  );
}
