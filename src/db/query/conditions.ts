import type { Condition, DateField, Flag, NumberField, Order, SearchField, WordField } from './selection.ts';
import type { Bind } from './statement.ts';

// These constants are all the text that reaches a statement. Whatever a caller gives is a parameter.

const COLUMNS: Record<NumberField | DateField | WordField | Flag | 'dateGmt', string> = {
  id: 'id',
  author: 'author',
  parent: 'parent',
  post: 'post',
  menuOrder: `wpmirror.as_bigint(data -> 'menu_order')`,
  count: `wpmirror.as_bigint(data -> 'count')`,
  date: 'local_date collate "C"',
  dateGmt: 'date_gmt',
  modified: 'local_modified collate "C"',
  slug: 'slug',
  status: 'status',
  context: 'context',
  path: 'wpmirror.path_of(link)',
  type: `data ->> 'type'`,
  format: `coalesce(data ->> 'format', 'standard')`,
  mimeType: `data ->> 'mime_type'`,
  mimeGroup: `split_part(data ->> 'mime_type', '/', 1)`,
  sticky: 'sticky',
  protected: 'protected',
  unlisted: 'unlisted',
};

const TEXTS: Record<SearchField, string> = {
  title: 'title',
  slug: 'slug',
  name: `data ->> 'name'`,
  description: `data ->> 'description'`,
  url: `data ->> 'url'`,
  content: `data #>> '{content,rendered}'`,
  excerpt: `data #>> '{excerpt,rendered}'`,
  caption: `data #>> '{caption,rendered}'`,
  // WordPress puts a link to the file before what was written.
  mediaDescription: `regexp_replace(data #>> '{description,rendered}', '^<p class="attachment">.*?</p>', '')`,
  file: `regexp_replace(data ->> 'source_url', '^.*/uploads/', '')`,
  authorName: `data ->> 'author_name'`,
  authorUrl: `data ->> 'author_url'`,
};

const firstLetters = (html: string): string => `left(regexp_replace(left(${html}, 4000), '<[^>]*>|\\s', '', 'g'), 60)`;

function termCondition(bind: Bind, taxonomy: string, ids: number[], needsAll: boolean): string {
  if (taxonomy === 'categories' || taxonomy === 'tags')
    return `${taxonomy} ${needsAll ? '@>' : '&&'} ${bind(ids)}::int8[]`;
  const wanted = (needsAll ? [ids] : ids.map((id) => [id])).map((each) => JSON.stringify({ [taxonomy]: each }));
  const listed = `terms @> any(${bind(wanted)}::text[]::jsonb[])`;
  // A menu item names its one menu by a number, where every other item has a list.
  return taxonomy === 'menus'
    ? `(${listed} or wpmirror.as_bigint(data -> 'menus') = any(${bind(ids)}::int8[]))`
    : listed;
}

/** Columns are not qualified, so each refers to the nearest `entities`. The outermost is named `e`. */
export function conditionSql(bind: Bind, condition: Condition): string {
  const each = (inner: Condition): string => conditionSql(bind, inner);
  switch (condition.op) {
    case 'all':
      return `(${condition.of.map(each).join(' and ') || 'true'})`;
    case 'any':
      return `(${condition.of.map(each).join(' or ') || 'false'})`;
    case 'not':
      return `(${each(condition.of)}) is not true`;
    case 'is':
      return COLUMNS[condition.flag];
    case 'among': {
      const column = COLUMNS[condition.field];
      const listed = `${column} = any(${bind(condition.values)}::int8[])`;
      return condition.values.includes(0) ? `(${listed} or ${column} is null)` : listed;
    }
    case 'oneOf':
      return `${COLUMNS[condition.field]} = any(${bind(condition.values)}::text[])`;
    case 'after':
      return `${COLUMNS[condition.field]} > ${bind(condition.value)}::text`;
    case 'before':
      return `${COLUMNS[condition.field]} < ${bind(condition.value)}::text`;
    case 'anyTerm':
    case 'allTerms':
      return termCondition(bind, condition.taxonomy, condition.ids, condition.op === 'allTerms');
    case 'matches':
      return `${TEXTS[condition.field]} ~ ${bind(condition.pattern)}::text`;
    case 'excerptIsWritten':
      return `${firstLetters(TEXTS.excerpt)} <> ${firstLetters(TEXTS.content)}`;
    case 'isTerm':
      return `view_name = 'terms'`;
    case 'onPost':
    case 'wrotePost':
      return `exists (
        select from wpmirror.entities where ${condition.op === 'onPost' ? 'id = e.post' : 'author = e.id'}
          and resource_id = any(${bind(condition.resourceIds)}::int[]) and live and ${each(condition.where)})`;
  }
}

/** MySQL ignores case and accents, and does not skip spaces. ICU's root order agrees; few servers lack it. */
function sortableText(field: SearchField, hasIcu: boolean): string {
  const text = field === 'title' ? `translate(title, '‘’“”–—', '''''""--')` : TEXTS[field];
  return `lower(coalesce(${text}, '')) collate "${hasIcu ? 'und-x-icu' : 'C'}"`;
}

export function orderSql(bind: Bind, order: Order, hasIcu: boolean): string {
  if (order.by === 'rank') {
    const ranks = order.of.map((each, rank) => `when ${conditionSql(bind, each)} then ${bind(rank)}::int`);
    return `case ${ranks.join(' ')} end`;
  }
  const direction = order.descending ? 'desc' : 'asc';
  if (order.by === 'position')
    return `array_position(${bind(order.values.map(String))}::text[], ${COLUMNS[order.field]}::text) ${direction}`;
  if (order.by === 'post') return `coalesce(post, 0) ${direction}`;
  const key = order.by in TEXTS ? sortableText(order.by as SearchField, hasIcu) : COLUMNS[order.by as NumberField];
  return `${key} ${direction}`;
}
