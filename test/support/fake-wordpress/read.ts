import { canEdit, canRead, isAdmin, type Viewer } from './access.ts';
import { collectionArgs, ITEM_ARGS, parseArgs } from './args.ts';
import { renderWithLinks } from './render.ts';
import type { Fields, Resource } from './resources.ts';
import { forbidden, invalidParam, RestError } from './rest-error.ts';
import { selectRows, slicePage } from './select.ts';
import type { Site } from './site.ts';

export type Call = { site: Site; viewer: Viewer; route: string; query: URLSearchParams };
export type Result = { body: unknown; headers?: Record<string, string | number> };

const NOT_FOUND: Record<string, [code: string, message: string]> = {
  post: ['rest_post_invalid_id', 'Invalid post ID.'],
  revision: ['rest_post_invalid_id', 'Invalid revision ID.'],
  term: ['rest_term_invalid', 'Term does not exist.'],
  user: ['rest_user_invalid_id', 'Invalid user ID.'],
  comment: ['rest_comment_invalid_id', 'Invalid comment ID.'],
  template: ['rest_template_not_found', 'No templates exist with that id.'],
};
const UNREADABLE: Record<string, string> = { user: 'rest_user_cannot_view', comment: 'rest_cannot_read' };

const TEMPLATE = { id: 'theme//index', slug: 'index', theme: 'theme', type: 'wp_template', status: 'publish' };

function checkListAllowed({ viewer }: Call, resource: Resource, params: Fields) {
  const { kind } = resource;
  const isPublicStatus = (status: string) => status === (resource.base === 'media' ? 'inherit' : 'publish');
  if (kind === 'post' && !viewer && !params.status.every(isPublicStatus)) {
    throw invalidParam('status', 'rest_forbidden_status', 'Status is forbidden.', { status: 401 });
  }
  const mayEdit = kind === 'post' || kind === 'revision' ? viewer : isAdmin(viewer);
  if (params.context === 'edit' && !mayEdit) throw forbidden(viewer, 'rest_forbidden_context');
  if (resource.anonymousError && !viewer) throw forbidden(viewer, resource.anonymousError);
  if (kind === 'comment' && !viewer) {
    const restricted =
      params.status !== 'approve' || params.type !== 'comment' || params.author || params.author_exclude;
    if (restricted) throw forbidden(viewer, 'rest_forbidden_param');
  }
  if (kind === 'post' && params.orderby === 'include' && !params.include) {
    throw new RestError(400, 'rest_orderby_include_missing_include', 'You need to define an include parameter.');
  }
  if (params.orderby === 'relevance' && !params.search) {
    throw new RestError(400, 'rest_no_search_term_defined', 'You need to define a search term to order by relevance.');
  }
}

function pagingHeaders({ site, route, query }: Call, page: number, total: number, totalPages: number) {
  const link = (target: number, relation: string) => {
    const params = new URLSearchParams(query);
    params.set('page', String(target));
    return `<${site.url}/wp-json${route}?${params}>; rel="${relation}"`;
  };
  const links = [page > 1 && link(Math.min(page - 1, totalPages), 'prev'), page < totalPages && link(page + 1, 'next')];
  const Link = links.filter(Boolean).join(', ');
  return { 'X-WP-Total': total, 'X-WP-TotalPages': totalPages, ...(Link && { Link }) };
}

export function readList(call: Call, resource: Resource, fixedParams: Fields = {}): Result {
  const { site, viewer } = call;
  const { kind } = resource;
  const params = { ...parseArgs(collectionArgs(resource), call.query), ...fixedParams };
  checkListAllowed(call, resource, params);
  if (kind === 'template') return { body: [TEMPLATE] };

  let rows = selectRows(site, resource, params);
  // Users alone are filtered in the query, so their total is exact.
  if (kind === 'user' && !isAdmin(viewer)) rows = rows.filter((row) => canRead(site, resource, row, undefined));

  const perPage = params.per_page ?? Math.max(rows.length, 1);
  const usesOffset = kind === 'post' ? params.offset !== undefined : Boolean(params.offset);
  const start = usesOffset ? Math.abs(params.offset) : (params.page - 1) * perPage;
  const page = slicePage(site, resource, params, rows, start);

  // A post query that finds no rows reports no total, and is counted again only beyond page 1.
  const total = kind === 'post' && page.length === 0 && (params.page === 1 || usesOffset) ? 0 : rows.length;
  const totalPages = Math.ceil(total / perPage);
  if (kind === 'revision' && total > 0 && usesOffset && start >= total) {
    throw new RestError(400, 'rest_revision_invalid_offset_number', 'The offset number requested is too large.');
  }
  if ((kind === 'post' || kind === 'revision') && total > 0 && params.page > totalPages) {
    const message = 'The page number requested is larger than the number of pages available.';
    throw new RestError(400, `rest_${kind}_invalid_page_number`, message);
  }

  const visible = page.filter((row) =>
    params.context === 'edit' ? canEdit(resource, row, viewer) : canRead(site, resource, row, viewer),
  );
  return {
    body: visible.map((row) => renderWithLinks(site, resource, row, params.context)),
    headers: pagingHeaders(call, params.page, total, totalPages),
  };
}

export function readItem({ site, viewer, query }: Call, resource: Resource, id: number): Result {
  const { context } = parseArgs(ITEM_ARGS, query);
  const row = site.table(resource.base).get(id);
  if (!row) throw new RestError(404, ...(NOT_FOUND[resource.kind] as [string, string]));
  if (context === 'edit' && !canEdit(resource, row, viewer)) {
    throw forbidden(viewer, resource.kind === 'user' ? 'rest_user_cannot_view' : 'rest_forbidden_context');
  }
  if (!canRead(site, resource, row, viewer)) {
    throw forbidden(viewer, resource.anonymousError ?? UNREADABLE[resource.kind] ?? 'rest_forbidden');
  }
  return { body: renderWithLinks(site, resource, row, context) };
}
