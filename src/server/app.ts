import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import Fastify from 'fastify';
import { SHORT_SECRET_FIX, shortSecrets } from '../config/short-secrets.ts';
import { createCopies } from '../query/copies.ts';
import { bullBoardPlugin } from '../queues/bull-board.ts';
import type { Context } from '../runtime/context.ts';
import { guardAccess } from './access.ts';
import { apiRoutes } from './api/index.ts';
import { answerBadUrl, answerErrors } from './errors.ts';
import { healthRoutes } from './health.ts';
import type { Listening } from './listen.ts';
import { metricsRoute } from './metrics.ts';
import { replicaRoutes } from './replica/routes.ts';
import { webhookRoutes } from './webhooks.ts';

const MAX_BODY_BYTES = 2 ** 20;
const DRAIN_MS = 2000;
const DASHBOARD = fileURLToPath(new URL('../../dist/dashboard', import.meta.url));

/** Nothing is loaded from another host, and no text of a site can become a script. */
const HEADERS = {
  'content-security-policy':
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'; form-action 'self'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
};

/** Serves every route on a port that is already taken. Returns a function that stops it. */
export async function serve(
  context: Context,
  listening: Listening,
  token: string | undefined,
): Promise<() => Promise<void>> {
  const { server } = listening;
  for (const text of shortSecrets(token, context.settings.sites)) context.log.warn({}, `${text} ${SHORT_SECRET_FIX}`);
  const app = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    routerOptions: { maxParamLength: 300 },
    frameworkErrors: answerBadUrl,
  });
  app.addHook('onRequest', async (_request, reply) => void reply.headers(HEADERS));
  answerErrors(app, context);
  guardAccess(app, token);
  for (const routes of [healthRoutes, webhookRoutes, metricsRoute]) app.register((scope) => routes(scope, context));
  const copies = createCopies(context.sql, context.sites);
  app.register((scope) => apiRoutes(scope, context, copies), { prefix: '/api' });
  app.register((scope) => replicaRoutes(scope, context, copies, token));
  app.register(bullBoardPlugin(context.queues, '/queues'), { prefix: '/queues' });
  app.register(async (scope) => scope.register(fastifyStatic, { root: DASHBOARD, wildcard: false }));
  await app.ready();
  listening.handleWith(app.routing);

  return async () => {
    const closed = new Promise((resolve) => server.close(resolve));
    const timer = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
    const idleTimer = setInterval(() => server.closeIdleConnections(), 20);
    await app.close();
    await closed;
    clearTimeout(timer);
    clearInterval(idleTimer);
  };
}
