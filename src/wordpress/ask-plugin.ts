import { createHmac } from 'node:crypto';
import * as z from 'zod';
import type { ResourceDescription } from '../rules/resource.ts';
import { type Client, getJson } from './client.ts';
import { publicFirst } from './readers.ts';
import { SiteError } from './site-error.ts';

const ROUTE = '/wpmirror/v1/changes';
const MAX_BYTES = 2 ** 20;

const answerSchema = z.object({
  /** The request's own, so that a cache cannot answer for the site. */
  proof: z.string(),
  /** Where its journal ends. */
  cursor: z.string().regex(/^[\w-]{0,100}$/),
  /** False if the journal no longer reaches back to the cursor that was sent. */
  complete: z.boolean(),
  /** What WordPress's hooks have reported since. `delivered`: a webhook has named it already. */
  items: z.array(
    z.object({
      kind: z.enum(['post', 'term', 'user', 'comment']),
      type: z.string(),
      id: z.int().positive(),
      delivered: z.boolean(),
    }),
  ),
  /** A digest of the rows of each type, by `markKey`, which also shows what was written by plain SQL. */
  marks: z.record(z.string(), z.string().regex(/^\w{1,64}$/)),
});

export type PluginAnswer = z.output<typeof answerSchema>;

/** Users are one table, and so are comments of every type. */
export const markKey = ({ kind, type }: { kind: string; type: string }): string =>
  kind === 'user' || kind === 'comment' ? kind : `${kind}:${type}`;

export const markKeyOf = ({ dialect, kind, slug }: ResourceDescription): string =>
  markKey(dialect?.hintedAs ?? { kind, type: slug });

/** It stands in a URL, and so in logs. Its key is derived, so that it can never pass for a webhook's signature. */
function proofOf(secret: string, message: string): string {
  const bytes = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : secret;
  const key = createHmac('sha256', bytes).update('wpmirror changes').digest();
  return createHmac('sha256', key).update(message).digest('hex');
}

/** Asks our plugin what has changed on the whole site since `cursor`. */
export async function askPlugin(client: Client, secret: string, cursor: string): Promise<PluginAnswer> {
  const time = Date.now();
  const query = { time, since: cursor, proof: proofOf(secret, `${time} ${cursor}`) };
  const { value } = await publicFirst(client, (reader) => getJson(reader, ROUTE, query, { maxBytes: MAX_BYTES }));
  const { data } = answerSchema.safeParse(value);
  if (data?.proof === query.proof) return data;
  throw new SiteError('bad_reply', `${client.site.url} answered for ${ROUTE} with something old, or something else.`);
}
