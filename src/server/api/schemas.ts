import * as z from 'zod';
import { MAX_TIMEOUT_MS } from '../../collections/arguments.ts';
import type { GapCode } from '../../rules/gap.ts';
import { LIST_STATES, type ListInfo } from '../../rules/list-info.ts';
import { HEALTHS, type SiteStatus } from '../../rules/site-status.ts';

// The replies of the API, as the OpenAPI document shows them.

const time = z.iso.datetime();
const count = z.int();

const listInfo = z.object({
  id: count,
  key: z.string(),
  site: z.string(),
  resource: z.string(),
  mode: z.enum(['mirror', 'complete', 'paged']),
  state: z.enum(LIST_STATES),
  error: z.string().nullable(),
  loaded: z.boolean(),
  outdated: z.boolean(),
  currentPage: count,
  perPage: count,
  totalPages: count.nullable(),
  totalItems: count.nullable(),
  itemCount: count,
  hasMorePages: z.boolean(),
  firstPageFetchedAt: time.nullable(),
  lastPageFetchedAt: time.nullable(),
  confirmedAt: time.nullable(),
  version: count,
}) satisfies z.ZodType<ListInfo>;

export const listHead = z.object({
  info: listInfo,
  dataVersion: z.string().describe('Differs whenever the items may'),
});

export const item = z.object({
  id: count,
  state: z.enum(['missing', 'fetching', 'failed', 'cached', 'stale', 'fetching_with_data', 'failed_with_data']),
  modifiedGmt: z.string().nullable(),
  parent: count.nullable(),
  menuOrder: count.nullable(),
  data: z.record(z.string(), z.unknown()).optional(),
  error: z.string().optional(),
  provisional: z.literal(true).optional(),
});

export const itemsPage = listHead.extend({ items: z.array(item), nextCursor: z.string().nullable() });
export const bodiesResult = z.object({ fetched: count, failed: count });
export const pageResult = bodiesResult.extend(
  listInfo.pick({ totalItems: true, hasMorePages: true, currentPage: true, totalPages: true }).shape,
);

export const siteStatus = z.object({
  name: z.string(),
  url: z.string(),
  title: z.string(),
  context: z.enum(['view', 'edit']),
  health: z.enum(HEALTHS),
  error: z.string().nullable(),
  pausedUntil: time.nullable(),
  confirmedAt: time.nullable(),
  workers: count,
  resources: z.array(
    z.object({
      name: z.string(),
      kind: z.enum(['post', 'term', 'user', 'comment', 'revision', 'record']),
      mirrored: z.boolean(),
      hierarchical: z.boolean(),
      taxonomies: z.array(z.string()),
      total: count,
      entities: z.object({ missing: count, fetching: count, cached: count, stale: count, failed: count }),
    }),
  ),
  lists: z.array(listInfo).describe("Every mirrored and named list, and at most ten readers' lists"),
  readerLists: count,
  gaps: z.array(
    z.object({
      resource: z.string(),
      code: z.string() as z.ZodType<GapCode>,
      count: count.nullable(),
      message: z.string(),
    }),
  ),
  skipped: z.array(z.object({ name: z.string(), reason: z.string() })),
  failures: z.array(
    z.object({ resource: z.string(), list: z.string().nullable(), message: z.string(), count, ids: z.array(count) }),
  ),
}) satisfies z.ZodType<SiteStatus>;

export const activity = z.object({ minutes: z.array(z.object({ minute: time, requests: count, changes: count })) });

export const changesPage = z.object({
  changes: z.array(
    z.object({
      cursor: count,
      site: z.string(),
      resource: z.string(),
      id: count,
      action: z.enum(['created', 'updated', 'deleted']),
      changedAt: time,
      link: z.string().nullable(),
      slug: z.string().nullable(),
      status: z.string().nullable(),
      previousLink: z.string().nullable(),
      previousSlug: z.string().nullable(),
      previousStatus: z.string().nullable(),
    }),
  ),
  cursor: count.describe('Where to resume'),
});

const failure = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

export const replies = <T extends z.ZodType>(ok: T): { 200: T; default: typeof failure } => ({
  200: ok,
  default: failure,
});

// Parts of requests.

export const siteParams = z.object({ site: z.string() });
/** Only digits count: as a number, an empty cursor would be 0. */
export const wholeNumber = (min = 0, max = Number.MAX_SAFE_INTEGER) =>
  z.preprocess((text) => (/^\d+$/.test(String(text)) ? Number(text) : text), z.int().min(min).max(max));
export const waitOptions = z.strictObject({ timeoutMs: z.int().min(1).max(MAX_TIMEOUT_MS).optional() });
