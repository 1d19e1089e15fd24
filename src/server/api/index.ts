import swagger from '@fastify/swagger';
import type { FastifyInstance } from 'fastify';
import { jsonSchemaTransform, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Copies } from '../../query/copies.ts';
import type { Context } from '../../runtime/context.ts';
import { changeRoutes } from './changes.ts';
import { dashboardRoutes } from './dashboard.ts';
import { listRoutes } from './lists.ts';
import { notifyRoutes } from './notify.ts';
import { queryRoutes } from './queries.ts';
import { siteRoutes } from './sites.ts';

export async function apiRoutes(app: FastifyInstance, context: Context, copies: Copies): Promise<void> {
  app.setValidatorCompiler(validatorCompiler);
  // The compiler has checked replies against their schemas. Checking large bodies again would only cost time.
  app.setSerializerCompiler(() => JSON.stringify);
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'wpmirror', version: '1' },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{ token: [] }, {}],
    },
    transform: jsonSchemaTransform,
  });
  const api = app.withTypeProvider<ZodTypeProvider>();
  siteRoutes(api, context);
  listRoutes(api, context);
  queryRoutes(api, context, copies);
  changeRoutes(api, context);
  notifyRoutes(api, context);
  dashboardRoutes(api, context);
  app.get('/openapi.json', { schema: { summary: 'This document' } }, async () => app.swagger());
}
