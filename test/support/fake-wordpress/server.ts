import { once } from 'node:events';
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { answer, type FakeRequest, type NormalReply } from './api.ts';
import type { Site } from './site.ts';

/** A reply to send, or a function that takes over the raw response to drip, hang or cut it. */
export type Reply =
  { status?: number; headers?: OutgoingHttpHeaders; body?: string | Buffer } | ((response: ServerResponse) => unknown);

export type Interceptor = (
  request: FakeRequest,
  next: (request?: FakeRequest) => Promise<NormalReply>,
) => Reply | Promise<Reply>;

/** `status` is 0 until the reply has been sent, and stays 0 if it never is. */
export type LoggedRequest = FakeRequest & { status: number };

function parseRequest({ method = 'GET', url = '/', headers }: IncomingMessage): FakeRequest {
  const { pathname, searchParams: query } = new URL(`http://localhost${url}`);
  const route = query.get('rest_route') ?? /^\/wp-json(\/.*|)$/.exec(pathname)?.[1];
  const path = route === undefined ? pathname : route.replace(/\/+$/, '') || '/';
  return { method, path, rest: route !== undefined, url, query, headers };
}

/** The HTTP side of the fake: the request log, interceptors and compression. */
export async function startServer(site: Site) {
  const requests: LoggedRequest[] = [];
  let interceptors: Interceptor[] = [];
  let inFlight = 0;
  let maxConcurrent = 0;

  async function run([first, ...rest]: Interceptor[], request: FakeRequest): Promise<Reply> {
    if (!first) return answer(site, request);
    return first(request, (changed = request) => run(rest, changed) as Promise<NormalReply>);
  }

  async function send(request: FakeRequest, response: ServerResponse, reply: Reply) {
    response.setHeader('date', new Date(site.clock.now()).toUTCString());
    if (typeof reply === 'function') return void (await reply(response));

    const { status = 200, headers = {}, body = '' } = reply;
    response.statusCode = status;
    for (const [name, value] of Object.entries(headers)) if (value !== undefined) response.setHeader(name, value);
    const isFramed = response.hasHeader('content-encoding') || response.hasHeader('content-length');
    const compress = body.length > 0 && !isFramed && /\bgzip\b/.test(String(request.headers['accept-encoding']));
    if (compress) response.setHeader('content-encoding', 'gzip');
    response.end(compress ? gzipSync(body, { level: 1 }) : body);
  }

  const server = createServer(async (incoming, response) => {
    const request = parseRequest(incoming);
    const logged = {
      ...request,
      query: new URLSearchParams(request.query),
      headers: { ...request.headers },
      status: 0,
    };
    const logStatus = () => {
      if (response.headersSent) logged.status = response.statusCode;
    };
    requests.push(logged);
    maxConcurrent = Math.max(maxConcurrent, ++inFlight);
    response.once('close', () => {
      inFlight--;
      logStatus();
    });
    try {
      await send(request, response, await run(interceptors, request));
      logStatus();
    } catch (error) {
      // Rethrown so that a bug in a test's interceptor fails the run, and does not pass for a flaky site.
      response.destroy();
      throw error;
    }
  });
  // An idle connection that the server closes just as the client reuses it would be a fault that no test asked for.
  server.keepAliveTimeout = 0;

  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  async function stop() {
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
  }

  return {
    port,
    requests,
    maxConcurrent: () => maxConcurrent,
    clearRequests() {
      requests.length = 0;
      maxConcurrent = inFlight;
    },
    intercept(interceptor: Interceptor) {
      interceptors = [interceptor, ...interceptors];
      return () => {
        interceptors = interceptors.filter((each) => each !== interceptor);
      };
    },
    stop,
    async restart() {
      await stop();
      await once(server.listen(port, '127.0.0.1'), 'listening');
    },
  };
}
