import type { Runner, StatementKind } from './bounded.ts';
import { conditionSql, orderSql } from './conditions.ts';
import { all, type Condition, type Selection, searches } from './selection.ts';
import { type Bind, statementOf } from './statement.ts';

/** `json` is the stored body as text. */
export type StoredRow = { resourceId: number; id: number; protected: boolean; json: string };

export type RowOptions = {
  hasIcu: boolean;
  /** Fields to leave out of each body. */
  without: string[];
};

const namesItems = (condition: Condition): boolean =>
  (condition.op === 'oneOf' && ['slug', 'path'].includes(condition.field)) ||
  (condition.op === 'among' && condition.field === 'id');

function kindOf({ where }: Selection): StatementKind {
  if (where.some(searches)) return 'search';
  return where.find(namesItems)?.op === 'oneOf' ? 'lookup' : 'list';
}

/** A lookup by name goes to its own index first, whatever the planner believes of a table that has just been filled. */
function rowsOf(bind: Bind, { resourceIds, where }: Selection): string {
  const lookup = where.find(namesItems);
  const source = lookup
    ? `(select * from wpmirror.entities where ${conditionSql(bind, lookup)} offset 0)`
    : 'wpmirror.entities';
  const wanted = resourceIds.length === 1 ? `${bind(resourceIds[0])}::int` : `any(${bind(resourceIds)}::int[])`;
  const others = conditionSql(bind, all(...where.filter((each) => each !== lookup)));
  return `${source} e where resource_id = ${wanted} and live and ${others}`;
}

function sorted(bind: Bind, { order }: Selection, hasIcu: boolean): string {
  return order.length > 0 ? `order by ${order.map((each) => orderSql(bind, each, hasIcu)).join(', ')}` : '';
}

const bodyOf = (bind: Bind, { without }: RowOptions): string =>
  `resource_id, id, protected, (${without.length > 0 ? `data - ${bind(without)}::text[]` : 'data'})::text as json`;

/** One page. A search has to look at every item anyway, so its rows bring the total. */
export function selectPage(
  { run }: Runner,
  selection: Selection,
  options: RowOptions & { offset: number; limit: number },
): Promise<(StoredRow & { total: number | null })[]> {
  const kind = kindOf(selection);
  // Only the outer query opens bodies, so rows that are skipped or sorted away cost little.
  const statement = statementOf(
    (bind) => `
    select ${bodyOf(bind, options)}, total from (
      select resource_id, id, protected, data, ${kind === 'search' ? 'count(*) over ()' : 'null::int8'} as total
      from ${rowsOf(bind, selection)} ${sorted(bind, selection, options.hasIcu)}
      offset ${bind(options.offset)}::int8 limit ${bind(options.limit)}::int8) page`,
  );
  return run(statement, kind);
}

export async function countRows({ run }: Runner, selection: Selection): Promise<number> {
  const statement = statementOf((bind) => `select count(*) as total from ${rowsOf(bind, selection)}`);
  const [row] = await run<{ total: number }>(statement, kindOf(selection));
  return row?.total ?? 0;
}

/** The first rows for each post, or for each parent. */
export function selectGroups(
  { run }: Runner,
  selection: Selection,
  options: RowOptions & { by: 'post' | 'parent'; limit: number },
): Promise<StoredRow[]> {
  const statement = statementOf(
    (bind) => `
    select ${bodyOf(bind, options)} from (
      select resource_id, id, protected, data,
             row_number() over (partition by ${options.by} ${sorted(bind, selection, options.hasIcu)}) as place
      from ${rowsOf(bind, selection)}) ranked
    where place <= ${bind(options.limit)}::int order by place`,
  );
  return run(statement);
}

export type Head = { resourceId: number; id: number; parent: number | null; protected: boolean };

/** Which items there are, without their bodies. */
export function selectHeads({ run }: Runner, selection: Selection): Promise<Head[]> {
  return run(statementOf((bind) => `select resource_id, id, parent, protected from ${rowsOf(bind, selection)}`));
}

export async function selectParents({ run }: Runner, selection: Selection): Promise<number[]> {
  const statement = statementOf((bind) => `select distinct parent from ${rowsOf(bind, selection)}`);
  return (await run<{ parent: number }>(statement)).map(({ parent }) => parent);
}
