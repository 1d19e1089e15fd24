import * as z from 'zod';
import { WpmirrorError } from '../../base/errors.ts';
import { endpointStatuses } from '../../control/notify.ts';
import { endEndpointBackoff } from '../../db/notify/endpoints.ts';
import type { EndpointStatus } from '../../rules/delivery.ts';
import type { Context } from '../../runtime/context.ts';
import type { Api } from './app.ts';
import { replies } from './schemas.ts';

const time = z.iso.datetime().nullable();
const endpoint = z.object({
  name: z.string(),
  sites: z.array(z.string()),
  pending: z.int().describe('Changes that it has yet to get, counted up to 100,000'),
  oldestPendingAt: time,
  deliveredAt: time,
  failures: z.int().describe('Calls that have failed since the last one that went through'),
  error: z.string().nullable(),
  retryAt: time,
}) satisfies z.ZodType<EndpointStatus>;

export function notifyRoutes(api: Api, { sql, settings, sites }: Context): void {
  const statuses = (): Promise<EndpointStatus[]> => endpointStatuses(sql, settings.notify, [...sites.keys()]);

  api.get(
    '/notify',
    {
      schema: {
        summary: 'The state of every outgoing webhook',
        response: replies(z.object({ notify: z.array(endpoint) })),
      },
    },
    async () => ({ notify: await statuses() }),
  );

  api.post(
    '/notify/:name/retry',
    {
      schema: {
        summary: "End a failing endpoint's backoff",
        params: z.object({ name: z.string() }),
        response: replies(endpoint),
      },
    },
    async ({ params: { name } }) => {
      const found = (await statuses()).find((each) => each.name === name);
      if (!found) throw new WpmirrorError('not_found', 'No endpoint has that name: see /api/notify.');
      await endEndpointBackoff(sql, { name });
      return { ...found, retryAt: null };
    },
  );
}
