import { createRequire } from 'node:module';
import * as z from 'zod';
import { parseDuration } from '../base/duration.ts';
import { messageOf } from '../base/errors.ts';
import { isRecord } from '../base/json.ts';
import type { Schedule } from '../base/settings.ts';
import type { Filter } from '../rules/filter.ts';
import { normalizeSiteUrl } from '../wordpress/site-url.ts';
import { endpointSchema } from './notify.ts';

export const PRIVATE_FIELDS = ['password', 'email', 'author_email', 'author_ip', 'author_user_agent'] as const;

const OPT_INS = [...PRIVATE_FIELDS, 'buyers'] as const;

const MIN_EVERY_MS = 100;
const MAX_DURATION_MS = 3650 * 86_400_000;

/** Text that `parse` turns into a value, or else fails with `expected`. */
function parsed<T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T, string> {
  return z.string(expected).transform((text, context) => {
    const value = parse(text);
    if (value === undefined) context.addIssue(expected);
    return value ?? z.NEVER;
  });
}

function durationWithin(text: string, minMs: number, maxMs: number): number | undefined {
  const ms = parseDuration(text);
  return ms !== undefined && ms >= minMs && ms <= maxMs ? ms : undefined;
}

function isCron(text: string): boolean {
  // Loaded here because it takes a while, and most configs have no cron expression.
  const { CronExpressionParser } = createRequire(import.meta.url)('cron-parser') as typeof import('cron-parser');
  try {
    return /^@|^(\S+ +){4,5}\S+$/.test(text) && CronExpressionParser.parse(text).hasNext();
  } catch {
    return false;
  }
}

const duration = parsed('must be a duration with its unit, such as 30s, 5m, 1h or 7d', (text) =>
  durationWithin(text, 1, MAX_DURATION_MS),
);
const timeout = parsed('must be a duration of at most 1h, such as 30s', (text) => durationWithin(text, 1, 3_600_000));

const schedule = parsed<Schedule>('must be an interval such as 1m (100ms or more), or a cron expression', (text) => {
  const everyMs = durationWithin(text, MIN_EVERY_MS, MAX_DURATION_MS);
  return everyMs ? { everyMs } : isCron(text.trim()) ? { cron: text.trim() } : undefined;
});

// A ${VAR} reference always gives text, so numbers and switches take text too.
function integer(min: number, max: number): z.ZodType<number, number | string> {
  const expected = `must be a whole number from ${min} to ${max}`;
  const digits = z
    .string()
    .regex(/^\s*\d+\s*$/, expected)
    .transform(Number);
  return z.union([z.number(), digits], expected).pipe(z.int(expected).min(min, expected).max(max, expected));
}
const flag = z.union([z.boolean(), z.stringbool()], 'must be true or false');

const text = z
  .string({ error: ({ input }) => ((input ?? null) === null ? 'needs a value' : 'must be text (put it in quotes)') })
  .trim()
  .min(1, 'must not be empty');
const texts = z.array(text, 'must be a list');
const fieldPaths = z.array(
  text.regex(/^[^.,]+(\.[^.,]+)*$/, 'must be a field, such as acf or meta.views'),
  'must be a list',
);
const headerValue = text.regex(/^[\t\x20-\x7e]*$/, 'must be one line of ASCII');
const serviceUrl = (scheme: RegExp, example: string): z.ZodString =>
  text.regex(scheme, `must be a URL such as ${example}`);
const name = z
  .string()
  .regex(/^[a-z\d][a-z\d.-]{0,199}$/, 'is not a valid name: use lower-case letters, digits, dots and hyphens');

const siteUrl = z
  .string('must be the address of the site, such as https://example.com')
  .transform((pasted, context) => {
    try {
      return normalizeSiteUrl(pasted);
    } catch (error) {
      context.addIssue(`is wrong: ${messageOf(error).replace(/\.$/, '')}`);
      return z.NEVER;
    }
  });

const auth = z
  .strictObject({ username: text.optional(), password: text.optional(), token: headerValue.optional() })
  .refine(
    ({ username, password, token }) => (token ? !username && !password : username && password),
    'needs a username and a password, or else a token',
  );

const list = z.strictObject({
  resource: text,
  filter: z.custom<Filter>(isRecord, 'must be a mapping of REST parameters').optional(),
  perPage: integer(1, 100).optional(),
  depth: integer(1, 1000).optional(),
  metadataOnly: flag.optional(),
  every: schedule.optional(),
});

const ENGINE_PARAMS =
  /^(_fields|_envelope|_method|_jsonp|rest_route|context|page|per_page|offset|include|order|orderby|status)$/;
const ENGINE_HEADERS =
  /^(host|connection|content-length|transfer-encoding|accept-encoding|upgrade|keep-alive|expect)$/i;

const site = z
  .strictObject({
    url: siteUrl,
    apiRoot: serviceUrl(/^https?:\/\/[^\s/@]+(\/\S*)?$/, 'https://example.com/wp-json/')
      .refine(URL.canParse, 'must be a URL')
      .optional(),
    auth: auth.optional(),
    context: z.enum(['view', 'edit'], 'must be view or edit').optional(),
    resources: texts.optional(),
    lists: z.record(name, list).optional(),
    every: schedule.optional(),
    quietEvery: duration.optional(),
    fullEvery: duration.optional(),
    maxAge: duration.optional(),
    concurrency: integer(1, 32).optional(),
    timeout: timeout.optional(),
    userAgent: headerValue.optional(),
    headers: z
      .record(
        z
          .string()
          .refine((key) => /^[\w-]+$/.test(key) && !ENGINE_HEADERS.test(key), 'is not a header that can be set'),
        headerValue,
      )
      .optional(),
    query: z
      .record(
        z.string().refine((key) => !ENGINE_PARAMS.test(key), 'is a parameter that wpmirror sets itself'),
        z.union([z.string(), z.number(), z.boolean()]).transform(String),
      )
      .optional(),
    cacheBusting: flag.optional(),
    fieldsShortcut: flag.optional(),
    fingerprint: z.strictObject({ include: fieldPaths.optional(), exclude: fieldPaths.optional() }).optional(),
    omit: fieldPaths.refine((paths) => !paths.includes('id'), 'cannot hold id').optional(),
    storePrivate: z.array(z.enum(OPT_INS, `must be one of ${OPT_INS.join(', ')}`), 'must be a list').optional(),
    woocommerce: flag.optional(),
    allowMassDelete: flag.optional(),
    webhookSecret: text.optional(),
    publicReplica: flag.optional(),
  })
  .refine((each) => each.context !== 'edit' || each.auth, { message: 'can be edit only with auth', path: ['context'] });

export const configSchema = z.strictObject({
  databaseUrl: serviceUrl(/^postgres(ql)?:\/\//, 'postgres://user:password@host/database').optional(),
  redisUrl: serviceUrl(/^rediss?:\/\//, 'redis://host:6379')
    .refine(URL.canParse, 'must be a URL such as redis://host:6379')
    .optional(),
  dataDir: text.optional(),
  host: text.optional(),
  port: integer(0, 65_535).optional(),
  token: headerValue.optional(),
  keepChanges: duration.optional(),
  keepLists: duration.optional(),
  waitTimeout: timeout.optional(),
  sites: z.record(name, site, 'must be a mapping from names to sites').optional(),
  notify: z.record(name, endpointSchema, 'must be a mapping from names to endpoints').optional(),
});

/** The shape of `wpmirror.yaml`, and of what `createMirror` takes. */
export type Config = z.input<typeof configSchema>;
export type SiteConfig = z.input<typeof site>;
export type CheckedConfig = z.output<typeof configSchema>;
export type CheckedSite = z.output<typeof site>;

/** The keys that are allowed where `path` leads. */
export function keysAt(path: PropertyKey[]): string[] {
  const shapes: Record<string, object> = {
    '': configSchema.shape,
    sites: site.shape,
    notify: endpointSchema.shape,
    'sites.auth': auth.shape,
    'sites.lists': list.shape,
    'sites.fingerprint': { include: 0, exclude: 0 },
  };
  return Object.keys(shapes[path.filter((_, n) => n % 2 === 0).join('.')] ?? {});
}
