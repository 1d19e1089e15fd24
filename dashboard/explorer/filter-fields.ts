import type { Filter, SiteStatus } from '../../src/client.ts';
import type { Query } from '../route.ts';

export type Resource = SiteStatus['resources'][number];
export type Choices = [value: string, label: string][];

const POST_STATUSES: Choices = [
  ['', 'Published'],
  ['any', 'Any status'],
  ['draft', 'Draft'],
  ['pending', 'Pending'],
  ['future', 'Scheduled'],
  ['private', 'Private'],
  ['trash', 'Trash'],
];

/** Only a reader with credentials may ask for a status, and media has statuses of its own. */
export function statusChoices({ context }: SiteStatus, { kind, name }: Resource): Choices {
  return context === 'edit' && kind === 'post' && name !== 'media' ? POST_STATUSES : [];
}

/** Each value is an `orderby` and an `order`. */
export function orderChoices({ kind, hierarchical }: Resource): Choices {
  const choices: Choices = [['', 'Site’s order']];
  if (kind === 'post' || kind === 'comment') choices.push(['date desc', 'Newest first'], ['date asc', 'Oldest first']);
  if (kind === 'post') choices.push(['modified desc', 'Last modified'], ['title asc', 'Title']);
  if (kind === 'term' || kind === 'user') choices.push(['name asc', 'Name']);
  if (hierarchical) choices.push(['menu_order asc', 'Menu order']);
  return [...choices, ['id asc', 'ID']];
}

/** The fields that take IDs or slugs, separated by commas. */
export function setFields({ kind, hierarchical, taxonomies }: Resource): string[] {
  return [
    ...(kind === 'comment' ? [] : ['slug']),
    ...(kind === 'post' || kind === 'comment' ? ['author'] : []),
    ...(hierarchical || kind === 'comment' ? ['parent'] : []),
    ...taxonomies,
  ];
}

/** Any field of the address is passed on: the server checks it, and its refusal names the field. */
export function filterOf({ site, resource, view, ...fields }: Query): Filter {
  const isSingle = (field: string): boolean => /^(search|order|orderby|tax_relation|menu_order)$/.test(field);
  return Object.fromEntries(
    Object.entries(fields).map(([field, text = '']) => {
      if (field === 'sticky') return [field, text === 'true'];
      return [field, isSingle(field) ? text : text.split(/[\s,]+/).filter(Boolean)];
    }),
  );
}
