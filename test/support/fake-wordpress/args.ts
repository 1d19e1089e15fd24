import type { Fields, Resource } from './resources.ts';
import { invalidParam } from './rest-error.ts';

type Arg = {
  type: string;
  default?: unknown;
  enum?: string[];
  items?: Arg;
  format?: string;
  minimum?: number;
  maximum?: number;
};
export type Args = Record<string, Arg>;

const text = { type: 'string' };
const integer = { type: 'integer' };
const date = { type: 'string', format: 'date-time' };
const ids = { type: 'array', items: integer, default: [] };
const texts = { type: 'array', items: text };
const oneOf = (values: string, fallback?: string) => ({ type: 'string', enum: values.split(' '), default: fallback });

const STATUSES = 'publish future draft pending private trash auto-draft inherit archived any';

export const ITEM_ARGS: Args = { context: oneOf('view embed edit', 'view') };

const COMMON: Args = {
  ...ITEM_ARGS,
  page: { ...integer, default: 1, minimum: 1 },
  per_page: { ...integer, default: 10, minimum: 1, maximum: 100 },
  search: text,
  exclude: ids,
  include: ids,
};

const ordering = (order: string, orderby: string, others: string) => ({
  order: oneOf('asc desc', order),
  orderby: oneOf(`${orderby} id include ${others}`, orderby),
});

function postArgs({ base, fields, hierarchical, taxonomies }: Resource): Args {
  const has = (field: string) => fields.includes(field);
  const isMedia = base === 'media';
  const others = 'author modified parent relevance slug include_slugs title';
  return {
    ...COMMON,
    offset: integer,
    after: date,
    before: date,
    modified_after: date,
    modified_before: date,
    search_columns: { type: 'array', items: oneOf('post_title post_content post_excerpt'), default: [] },
    slug: texts,
    status: {
      type: 'array',
      items: oneOf(isMedia ? 'inherit private trash' : STATUSES),
      default: isMedia ? 'inherit' : 'publish',
    },
    ...(base === 'menu-items'
      ? ordering('asc', 'menu_order', `date ${others}`)
      : ordering('desc', 'date', has('menu_order') ? `${others} menu_order` : others)),
    ...(has('author') && { author: ids, author_exclude: ids }),
    ...(has('menu_order') && { menu_order: integer }),
    ...(has('sticky') && { sticky: { type: 'boolean' } }),
    ...((hierarchical || isMedia) && { parent: ids, parent_exclude: ids }),
    ...(taxonomies.length > 0 && { tax_relation: oneOf('AND OR') }),
    ...Object.fromEntries(taxonomies.flatMap((name) => [name, `${name}_exclude`]).map((name) => [name, ids])),
  };
}

/** The parameters that a collection takes. WordPress ignores any other without a word. */
export function collectionArgs(resource: Resource): Args {
  switch (resource.kind) {
    case 'post':
      return postArgs(resource);
    case 'term':
      return {
        ...COMMON,
        ...ordering('asc', 'name', 'slug include_slugs term_group description count'),
        ...(resource.hierarchical ? { parent: integer } : { offset: integer }),
        slug: texts,
      };
    case 'user':
      return { ...COMMON, ...ordering('asc', 'name', 'slug include_slugs email url'), offset: integer, slug: texts };
    case 'comment':
      return {
        ...COMMON,
        ...ordering('desc', 'date_gmt', 'date post parent type'),
        offset: integer,
        after: date,
        before: date,
        author: ids,
        author_exclude: ids,
        parent: ids,
        parent_exclude: ids,
        post: ids,
        status: { ...text, default: 'approve' },
        type: { ...text, default: 'comment' },
      };
    case 'revision':
      return {
        ...COMMON,
        ...ordering('desc', 'date', 'relevance slug include_slugs title'),
        per_page: { ...integer, minimum: 1, maximum: 100 },
        offset: integer,
      };
    default:
      return ITEM_ARGS;
  }
}

/** Reads a parameter as PHP does: `a[]=1&a[]=2` is a list, and of `a=1&a=2` the last one counts. */
export function readParam(query: URLSearchParams, name: string): string | undefined {
  const listed = [...query].filter(([key]) => key.replace(/\[\d*\]$/, '[]') === `${name}[]`);
  return listed.length > 0 ? listed.map(([, value]) => value).join(',') : query.getAll(name).at(-1);
}

export const splitList = (value: string) => value.split(/[\s,]+/).filter(Boolean);

function parseValue(name: string, arg: Arg, value: string): unknown {
  if (arg.items) return splitList(value).map((each) => parseValue(name, arg.items as Arg, each));
  if (arg.enum && !arg.enum.includes(value)) {
    throw invalidParam(name, 'rest_not_in_enum', `${name} is not one of ${arg.enum.join(', ')}.`);
  }
  if (arg.format && !/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$/.test(value)) {
    throw invalidParam(name, 'rest_invalid_date', 'Invalid date.');
  }
  if (arg.type === 'string') return value;
  if (!(arg.type === 'boolean' ? /^(true|false|0|1)$/i : /^-?\d+$/).test(value)) {
    throw invalidParam(name, 'rest_invalid_type', `${name} is not of type ${arg.type}.`);
  }
  if (arg.type === 'boolean') return /^(true|1)$/i.test(value);
  const { minimum = -Infinity, maximum = Infinity } = arg;
  if (Number(value) < minimum || Number(value) > maximum) {
    const message = `${name} must be between ${minimum} (inclusive) and ${maximum} (inclusive)`;
    throw invalidParam(name, 'rest_out_of_bounds', message);
  }
  return Number(value);
}

/** Validated parameters with their defaults. An empty list is left out, since it filters nothing. */
export function parseArgs(args: Args, query: URLSearchParams): Fields {
  const params: Fields = {};
  for (const [name, arg] of Object.entries(args)) {
    const given = readParam(query, name) ?? arg.default;
    if (given === undefined) continue;
    const value = parseValue(name, arg, String(given));
    if (!Array.isArray(value) || value.length > 0) params[name] = value;
    else if (name === 'status') params[name] = [arg.default];
  }
  return params;
}
