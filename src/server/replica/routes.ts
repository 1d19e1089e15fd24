import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { SiteSettings } from '../../base/settings.ts';
import type { Copies } from '../../query/copies.ts';
import { parseQueryString } from '../../query/params/query-string.ts';
import type { Reading } from '../../query/reading.ts';
import { noRoute, RestError } from '../../query/rest-error.ts';
import { answerRoute } from '../../query/route.ts';
import { answersTo, type ResourceDescription } from '../../rules/resource.ts';
import { type Context, siteNamed } from '../../runtime/context.ts';
import { hasToken } from '../access.ts';
import { queryOf } from '../api/queries.ts';
import { statusOf, typed } from '../errors.ts';
import { type Coding, codingFor, type Encoded, encode } from './encode.ts';
import { CORS, discoveryLink, headersOf, originOf } from './headers.ts';
import { createReplyCache } from './reply-cache.ts';
import { JSON_TYPE, send } from './send.ts';

type Request = FastifyRequest<{ Params: { site: string; '*'?: string } }>;

const isEditSite = ({ name }: SiteSettings): RestError =>
  new RestError(
    501,
    'wpmirror_edit_site',
    `${name} is mirrored with credentials (context: edit), and the replica serves only what the public can read: set "context: view" for it, or add a second site with the same url and no auth.`,
  );

function wantedBy({ resources }: SiteSettings): (description: ResourceDescription) => boolean {
  return (description) => resources?.some((name) => answersTo(description, name)) ?? true;
}

async function makeReply(reading: Reading & { root: string }, request: Request, coding?: Coding): Promise<Encoded> {
  const query = queryOf(request.url);
  const raw = parseQueryString(query);
  const below = /^(?:index\.php)?$|^wp-json(\/.*)?$/s.exec(request.params['*'] ?? '');
  if (!below) throw noRoute();
  const route = String(raw.get('rest_route') ?? below[1] ?? '/');
  raw.delete('rest_route');

  const answered = await answerRoute(reading, route, raw);
  const headers = headersOf(answered, reading.root + route.toLowerCase().replace(/\/$/, ''), query);
  const discovery = { Link: discoveryLink(reading.root) };
  if (raw.has('_envelope')) return encode({ body: answered.body, status: 200, headers }, discovery, coding);
  return encode(answered.body, { ...discovery, ...headers }, coding);
}

/** WordPress's read API, at `/wp/SITE/wp-json/`, answered from the copy. */
export async function replicaRoutes(
  app: FastifyInstance,
  context: Context,
  copies: Copies,
  token: string | undefined,
): Promise<void> {
  const isPublic = ({ params }: FastifyRequest): boolean =>
    context.sites.get((params as Request['params']).site)?.settings.publicReplica === true;

  const cached = createReplyCache();

  async function answer(request: Request, reply: FastifyReply): Promise<FastifyReply> {
    const { settings } = siteNamed(context, request.params.site);
    if (settings.context !== 'view') throw isEditSite(settings);
    // Without `publicReplica`, the guard has asked for the token or a session already, if there is a token.
    const trusted = settings.publicReplica ? hasToken(request, token) : token !== undefined;
    const root = `${originOf(request)}/wp/${settings.name}/wp-json`;
    const coding = codingFor(request.headers['accept-encoding']);

    const encoded = await copies(settings.name, async (copy) => {
      if (copy.context !== 'view') throw isEditSite(settings);
      return cached(copy.serial, [trusted, coding, root, request.url].join(' '), () =>
        makeReply({ copy, trusted, root, isWanted: wantedBy(settings) }, request, coding),
      );
    });
    reply.header('cache-control', settings.publicReplica && !trusted ? 'no-cache' : 'private, no-cache');
    return send(reply, encoded);
  }

  app.setErrorHandler((thrown: FastifyError, request, reply) => {
    const error = typed(context, thrown);
    const status = error instanceof RestError ? error.status : statusOf(error.code);
    const body =
      error instanceof RestError
        ? error.body
        : { code: `wpmirror_${error.code}`, message: error.message, data: { status } };
    reply.headers({ 'cache-control': 'no-store', ...(status === 503 && { 'retry-after': 5 }) });
    const isEnveloped = status < 500 && new URLSearchParams(queryOf(request.url)).has('_envelope');
    return reply
      .code(isEnveloped ? 200 : status)
      .type(JSON_TYPE)
      .send(isEnveloped ? { body, status, headers: [] } : body);
  });

  // Before a body is read, since none is wanted.
  app.addHook('onRequest', async (request, reply) => {
    reply.headers({
      vary: 'Accept-Encoding, Authorization',
      'x-robots-tag': 'noindex',
      ...(isPublic(request) && CORS),
    });
    if (request.method === 'GET' || request.method === 'HEAD') return;
    if (request.method === 'OPTIONS' && request.headers['access-control-request-method']) return reply.code(204).send();
    reply.header('allow', 'GET, HEAD');
    if (request.method === 'OPTIONS')
      throw new RestError(501, 'wpmirror_unsupported', 'The replica has no schemas, so it cannot answer OPTIONS.');
    throw new RestError(
      405,
      'wpmirror_read_only',
      `The replica is read-only: send ${request.method} requests to the site.`,
    );
  });

  for (const path of ['/wp/:site', '/wp/:site/*'])
    app.all<{ Params: Request['params'] }>(path, { config: { isPublic } }, answer);
}
