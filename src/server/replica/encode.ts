import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { brotliCompress, brotliCompressSync, constants, gzip, gzipSync } from 'node:zlib';
import { writeExactly } from '../../query/present/exact-json.ts';

const MIN_COMPRESSED_BYTES = 1024;
/** Up to here, compressing takes about as long as handing the work to a thread. */
const MAX_SYNC_BYTES = 128 * 1024;
/** The next levels take up to twice the time, for a tenth fewer bytes. */
const FAST = { level: 1, params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };

/** The best first: at these levels, Brotli takes less than half of gzip's time, for as few bytes. */
const CODINGS = {
  br: { atOnce: brotliCompressSync, inThread: promisify(brotliCompress) },
  gzip: { atOnce: gzipSync, inThread: promisify(gzip) },
};

export type Coding = keyof typeof CODINGS;
type Headers = Record<string, string | number>;

/** A reply as it is sent. */
export type Encoded = { headers: Headers & { etag: string }; bytes: Buffer };

/** The best compression that an `Accept-Encoding` header allows, if any. */
export function codingFor(accepted = ''): Coding | undefined {
  const offers = accepted.toLowerCase().replace(/\s/g, '').split(',');
  const names = offers.map((offer) => offer.replace(/;q=(1|0\.0*[1-9]).*/, ''));
  return (Object.keys(CODINGS) as Coding[]).find((coding) => names.includes(coding));
}

async function compress(json: Buffer, coding: Coding): Promise<Buffer> {
  const { atOnce, inThread } = CODINGS[coding];
  // One chunk usually holds it all.
  const options = { ...FAST, chunkSize: json.length >> 1 };
  return json.length <= MAX_SYNC_BYTES ? atOnce(json, options) : inThread(json, options);
}

/** The ETag covers the total, which can change without the page. */
export async function encode(value: unknown, headers: Headers, accepted: Coding | undefined): Promise<Encoded> {
  const json = writeExactly(value);
  const digest = createHash('sha1').update(`${headers['X-WP-Total']}`).update(json).digest('base64url');
  const coding = json.length >= MIN_COMPRESSED_BYTES ? accepted : undefined;
  return {
    headers: { ...headers, etag: `W/"${digest}"`, ...(coding && { 'content-encoding': coding }) },
    bytes: coding ? await compress(json, coding) : json,
  };
}
