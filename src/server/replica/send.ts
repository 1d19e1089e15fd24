import type { FastifyReply } from 'fastify';
import type { Encoded } from './encode.ts';

export const JSON_TYPE = 'application/json; charset=UTF-8';

/** Sends a reply, or 304 where the caller has it already. */
export function send(reply: FastifyReply, { headers, bytes }: Encoded): FastifyReply {
  const held = reply.request.headers['if-none-match'];
  reply.headers(headers);
  if (held === '*' || held?.includes(headers.etag.slice('W/'.length))) return reply.code(304).send();
  return reply.type(JSON_TYPE).send(bytes);
}
