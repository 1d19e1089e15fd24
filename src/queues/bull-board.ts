import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { FastifyAdapter } from '@bull-board/fastify';
import type { FastifyPluginCallback } from 'fastify';
import { QUEUE_NAMES, type QueueName } from './jobs.ts';
import type { Queues } from './queues.ts';

const DESCRIPTIONS: Record<QueueName, string> = {
  schedule: 'Asks for a check of a site, or an update of a named list',
  'metadata-page': 'Lists IDs and modification data, and compares them with the mirror',
  'post-fetch': 'Fetches and stores up to 100 bodies',
};

/** Bull Board's page asks another host for fonts. Our content security policy would refuse that, with an error. */
const FOREIGN_LINK = /<link [^>]*href="https:[^>]*>/g;

export function bullBoardPlugin({ byName }: Queues, basePath: string): FastifyPluginCallback {
  const serverAdapter = new FastifyAdapter().setBasePath(basePath);
  createBullBoard({
    queues: QUEUE_NAMES.map(
      (name) => new BullMQAdapter(byName[name], { displayName: name, description: DESCRIPTIONS[name] }),
    ),
    serverAdapter,
    options: { uiConfig: { boardTitle: 'wpmirror', miscLinks: [{ text: 'Dashboard', url: '/' }] } },
  });
  return (scope, _options, done) => {
    scope.addHook('onSend', async (_request, reply, payload) => {
      const isPage = typeof payload === 'string' && String(reply.getHeader('content-type')).startsWith('text/html');
      return isPage ? payload.replace(FOREIGN_LINK, '') : payload;
    });
    scope.register(serverAdapter.registerPlugin() as FastifyPluginCallback);
    done();
  };
}
