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

export function bullBoardPlugin({ byName }: Queues, basePath: string): FastifyPluginCallback {
  const serverAdapter = new FastifyAdapter().setBasePath(basePath);
  createBullBoard({
    queues: QUEUE_NAMES.map(
      (name) => new BullMQAdapter(byName[name], { displayName: name, description: DESCRIPTIONS[name] }),
    ),
    serverAdapter,
    options: { uiConfig: { boardTitle: 'wpmirror', miscLinks: [{ text: 'Dashboard', url: '/' }] } },
  });
  return serverAdapter.registerPlugin() as FastifyPluginCallback;
}
