import type { Fields, Resource, Row } from './resources.ts';
import { formatDate, type Site, shiftDate } from './site.ts';

type Test = (row: Row) => boolean;

const COMMENT_STATUSES: Record<string, string[]> = { approve: ['approved'], all: ['approved', 'hold'] };
const SEARCHED_FIELDS = ['title', 'content', 'excerpt', 'name'];

/** Date filters compare local time: a date with a zone is converted to it, and one without is taken as it is. */
function toLocal(site: Site, date: string) {
  if (!/(Z|[+-]\d\d:\d\d)$/.test(date)) return date.replace(' ', 'T').slice(0, 19);
  return shiftDate(formatDate(Date.parse(date)), site.offsetHours);
}

function statusTest(resource: Resource, status: string | string[]): Test {
  if (resource.kind === 'comment') {
    // One word, not a list: `any,trash` is looked up as the status `anytrash`.
    const wanted = COMMENT_STATUSES[status as string] ?? [status];
    return (row) => status === 'any' || wanted.includes(row.status);
  }
  const wanted = new Set(status);
  const any = wanted.has('any');
  return (row) => wanted.has(row.status) || (any && row.status !== 'trash' && row.status !== 'auto-draft');
}

function taxonomyTests(resource: Resource, params: Fields): Test[] {
  const has = (name: string, terms: number[]) => (row: Row) => [row[name]].flat().some((id) => terms.includes(id));
  const tests = resource.taxonomies.flatMap((name) => {
    const [wanted, unwanted] = [params[name], params[`${name}_exclude`]];
    return [wanted && has(name, wanted), unwanted && ((row: Row) => !has(name, unwanted)(row))];
  });
  const given: Test[] = tests.filter(Boolean);
  return params.tax_relation === 'OR' && given.length > 0 ? [(row) => given.some((test) => test(row))] : given;
}

function testsFor(site: Site, resource: Resource, params: Fields): Test[] {
  const tests = taxonomyTests(resource, params);
  const among = (field: string, values: unknown, expected: boolean) => {
    const set = new Set([values].flat());
    if (values !== undefined) tests.push((row) => set.has(row[field] ?? 0) === expected);
  };
  const parentField = resource.base === 'media' ? 'post' : 'parent';
  among('id', params.exclude, false);
  among('author', params.author, true);
  among('author', params.author_exclude, false);
  among(parentField, params.parent, true);
  among(parentField, params.parent_exclude, false);
  for (const field of ['slug', 'post', 'menu_order']) among(field, params[field], true);

  for (const [prefix, field] of Object.entries({ '': 'date', modified_: 'modified' })) {
    const [after, before] = ['after', 'before'].map(
      (name) => params[prefix + name] && toLocal(site, params[prefix + name]),
    );
    if (after) tests.push((row) => row[field] > after);
    if (before) tests.push((row) => row[field] < before);
  }
  if (params.status) tests.push(statusTest(resource, params.status));
  if (params.type && params.type !== 'all') among('type', params.type, true);
  if (params.sticky !== undefined) tests.push((row) => Boolean(row.sticky) === params.sticky);
  if (params.search) {
    const words: string[] = params.search.toLowerCase().split(/\s+/);
    const fields: string[] =
      params.search_columns?.map((name: string) => name.slice('post_'.length)) ?? SEARCHED_FIELDS;
    const contains = (row: Row, word: string) =>
      fields.some((field) => `${row[field] ?? ''}`.toLowerCase().includes(word));
    tests.push((row) => words.every((word) => contains(row, word)));
  }
  return tests;
}

function sortKey(site: Site, resource: Resource, params: Fields): (row: Row) => string | number {
  const { orderby } = params;
  if (orderby === 'include') return (row) => params.include?.indexOf(row.id) ?? 0;
  if (orderby === 'include_slugs') return (row) => params.slug?.indexOf(row.slug) ?? 0;
  if (orderby === 'count') return (row) => site.countPublished(resource.base, row.id);
  if (['title', 'name'].includes(orderby)) return (row) => String(row[orderby]).toLowerCase();
  const field = orderby === 'relevance' ? 'date' : orderby;
  return (row) => row[field] ?? 0;
}

/** All rows that match, in order. Permissions play no part here: WordPress applies them after paging. */
export function selectRows(site: Site, resource: Resource, params: Fields): readonly Row[] {
  const table = site.table(resource.base);
  const compute = () => {
    const tests = testsFor(site, resource, params);
    const included = params.include && [...new Set<number>(params.include)].sort((a, b) => a - b);
    const candidates: readonly Row[] = included?.flatMap((id: number) => table.get(id) ?? []) ?? table.rows;
    const rows = candidates.filter((row) => tests.every((test) => test(row)));
    if (params.orderby !== 'id') {
      const key = sortKey(site, resource, params);
      rows.sort((a, b) => (key(a) < key(b) ? -1 : Number(key(a) > key(b))));
    }
    return params.order === 'desc' && !params.orderby.startsWith('include') ? rows.reverse() : rows;
  };
  if (params.include || params.orderby === 'count') return compute();
  const { page, per_page, offset, context, ...filter } = params;
  return table.memo(JSON.stringify([filter, site.offsetHours]), compute);
}

/**
 * One page of `rows`. MySQL orders tied rows differently for each LIMIT, so where a run of equal keys crosses the
 * edge of a page, pages disagree about it: some rows come twice and others never. The same request gives the same page.
 */
export function slicePage(site: Site, resource: Resource, params: Fields, rows: readonly Row[], start: number) {
  const page = rows.slice(start, start + (params.per_page ?? rows.length));
  if (resource.kind !== 'post' || params.orderby === 'id' || page.length === 0) return page;

  const key = sortKey(site, resource, params);
  const end = start + page.length;
  for (const edge of [start, end - 1]) {
    const tied = (index: number) => index in rows && key(rows[index] as Row) === key(rows[edge] as Row);
    let [from, to] = [edge, edge + 1];
    while (tied(from - 1)) from--;
    while (tied(to)) to++;
    if (from >= start && to <= end) continue;
    const rotation = Math.floor(start / params.per_page);
    for (let index = Math.max(from, start); index < Math.min(to, end); index++) {
      page[index - start] = rows[from + ((index - from + rotation) % (to - from))] as Row;
    }
  }
  return page;
}
