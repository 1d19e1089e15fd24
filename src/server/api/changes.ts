import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import * as z from 'zod';
import { hasCode, messageOf, WpmirrorError } from '../../base/errors.ts';
import { iterateChanges } from '../../collections/changes.ts';
import { createCollection } from '../../collections/collection.ts';
import { storedChangeSource } from '../../collections/stored/changes.ts';
import { listSourceById } from '../../collections/stored/list-by-id.ts';
import { type Context, siteNamed } from '../../runtime/context.ts';
import { createActivityFeed } from '../activity-feed.ts';
import type { Api } from './app.ts';
import { changesPage, replies, wholeNumber } from './schemas.ts';

const KEEP_ALIVE_MS = 15_000;

const changesQuery = z.strictObject({
  after: z.union([z.literal('latest'), wholeNumber()], 'must be a cursor, or "latest"').optional(),
  limit: wholeNumber(1, 5000).default(500),
  site: z.string().optional(),
});

const eventsQuery = z.strictObject({
  after: wholeNumber().optional().describe('Where changes start, unless Last-Event-ID says. By default, now'),
  changes: z.stringbool().default(true),
  site: z.string().optional(),
  list: wholeNumber().optional().describe('With site: also send data and info events for this list'),
});

type Send = (event: string, data: unknown, id?: number) => void;

function openStream(response: ServerResponse): Send {
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
  });
  // A slow reader's response can stay open long after its end, and a write would then be an uncaught error.
  const write = (text: string): unknown => response.writableEnded || response.write(text);
  const timer = setInterval(() => write(':\n\n'), KEEP_ALIVE_MS);
  response.once('close', () => clearInterval(timer));
  return (event, data, id) => {
    write(`${id === undefined ? '' : `id: ${id}\n`}event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
  };
}

export function changeRoutes(api: Api, context: Context): void {
  const sitesOf = (name: string | undefined): string[] =>
    name === undefined ? [...context.sites.keys()] : [siteNamed(context, name).name];
  const onActivity = createActivityFeed(context);
  const streams = new Set<ServerResponse>();
  api.addHook('preClose', async () => {
    for (const response of streams) response.end();
  });

  api.get(
    '/changes',
    { schema: { summary: 'The change log after a cursor', querystring: changesQuery, response: replies(changesPage) } },
    ({ query }) => storedChangeSource(context, sitesOf(query.site), query.limit).read(query.after),
  );

  const description =
    'Server-sent events. `ready` comes first. `change` is an entry of the change log, with its cursor as the event ID. `activity` says that a site or one of its resources is worth reading again.';
  const headers = z.looseObject({ 'last-event-id': wholeNumber().optional() });
  api.get(
    '/events',
    {
      schema: { summary: 'Follow the mirror', description, querystring: eventsQuery, headers },
      exposeHeadRoute: false,
    },
    async (request, reply) => {
      const { site, list, changes } = request.query;
      if (list !== undefined && site === undefined) throw new WpmirrorError('bad_argument', 'list needs site.');
      const sites = sitesOf(site);
      const source = storedChangeSource(context, sites);
      const after = request.headers['last-event-id'] ?? request.query.after ?? (await source.read('latest')).cursor;
      // While the status can still say so, find out whether the log holds the cursor.
      if (changes) await storedChangeSource(context, sites, 1).read(after);
      const collection =
        list === undefined
          ? undefined
          : createCollection(await listSourceById(context, siteNamed(context, site as string), list));

      const response = reply.hijack().raw;
      if (response.destroyed) return;
      const send = openStream(response);
      const closed = new AbortController();
      const stops = [
        // A reader that has fallen behind needs no more hints to look than it has.
        onActivity(
          (activity) => sites.includes(activity.site) && !response.writableNeedDrain && send('activity', activity),
        ),
        collection?.onData(() => send('data', { list })),
        collection?.onInfo((info) => send('info', info)),
      ];
      streams.add(response);
      response.once('close', () => {
        streams.delete(response);
        closed.abort();
        for (const stop of stops) stop?.();
      });
      send('ready', { cursor: after }, after);
      if (!changes) return;
      try {
        for await (const change of iterateChanges(source, { after, follow: true, signal: closed.signal })) {
          send('change', change, change.cursor);
          if (response.writableNeedDrain) await once(response, 'drain', { signal: closed.signal });
        }
      } catch (error) {
        if (error instanceof WpmirrorError && hasCode(error, 'cursor_pruned', 'cursor_ahead'))
          send('error', { code: error.code, message: messageOf(error) });
      }
      response.end();
    },
  );
}
