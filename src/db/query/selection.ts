// Which rows of the copy a query wants, and in what order. `query/` decides it; this folder turns it into SQL.

export type NumberField = 'id' | 'author' | 'parent' | 'post' | 'menuOrder' | 'count';
export type DateField = 'date' | 'modified';
export type WordField = 'slug' | 'status' | 'type' | 'format' | 'mimeType' | 'mimeGroup' | 'context' | 'path';
export type Flag = 'sticky' | 'protected' | 'unlisted';
export type ProseField = 'title' | 'name' | 'description' | 'url';
export type SearchField =
  ProseField | 'slug' | 'content' | 'excerpt' | 'caption' | 'mediaDescription' | 'file' | 'authorName' | 'authorUrl';

export type Condition =
  | { op: 'all' | 'any'; of: Condition[] }
  | { op: 'not'; of: Condition }
  | { op: 'is'; flag: Flag }
  /** A number that an item lacks counts as 0, as it does in WordPress's tables. */
  | { op: 'among'; field: NumberField; values: number[] }
  | { op: 'oneOf'; field: WordField; values: string[] }
  /** In the site's local time. */
  | { op: 'after' | 'before'; field: DateField; value: string }
  | { op: 'anyTerm' | 'allTerms'; taxonomy: string; ids: number[] }
  | { op: 'matches'; field: SearchField; pattern: string }
  /** WordPress makes an excerpt from the content where none was written. */
  | { op: 'excerptIsWritten' }
  | { op: 'isTerm' }
  /** Among these resources is the item's post, or a post by this user, that passes `where`. */
  | { op: 'onPost' | 'wrotePost'; resourceIds: number[]; where: Condition };

export type Order =
  | { by: NumberField | DateField | ProseField | 'dateGmt' | 'slug'; descending: boolean }
  | { by: 'position'; field: 'id' | 'slug'; values: number[] | string[]; descending: boolean }
  /** By the first of these that an item passes. */
  | { by: 'rank'; of: Condition[] };

export type Selection = { resourceIds: number[]; where: Condition[]; order: Order[] };

export const all = (...of: Condition[]): Condition => ({ op: 'all', of });
export const any = (...of: Condition[]): Condition => ({ op: 'any', of });
export const not = (of: Condition): Condition => ({ op: 'not', of });
export const is = (flag: Flag): Condition => ({ op: 'is', flag });
export const among = (field: NumberField, values: number[]): Condition => ({ op: 'among', field, values });
export const oneOf = (field: WordField, values: string[]): Condition => ({ op: 'oneOf', field, values });

/** Whether it reads the text of every item, which no index helps with. */
export function searches(condition: Condition): boolean {
  if (condition.op === 'all' || condition.op === 'any') return condition.of.some(searches);
  return condition.op === 'not' ? searches(condition.of) : condition.op === 'matches';
}
