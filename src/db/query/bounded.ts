import { systemCodeOf, WpmirrorError } from '../../base/errors.ts';
import type { Sql } from '../connect.ts';
import { SNAPSHOT, type Snapshot } from './snapshot.ts';
import type { Statement } from './statement.ts';

const STATEMENT_MS = 10_000;
/** The public decides how many shapes of statement there are, and each prepared one takes memory in every session. */
const MAX_PREPARED = 200;
/** Searches leave the rest of the pool to lookups, and to the workers that share it. */
const SEARCHES_AT_ONCE = 2;
const MAX_WAITING_SEARCHES = 50;

/** A `search` reads every item. A `lookup` goes by one index whatever its values, so it is planned only once. */
export type StatementKind = 'search' | 'lookup' | 'list';

const settingsFor = (limitMs: number, plans: string): string => `
  select set_config('statement_timeout', '${limitMs}', true), set_config('jit', 'off', true),
         set_config('plan_cache_mode', '${plans}', true), ${SNAPSHOT} as snapshot`;

/** Runs the statements that a reader's query has shaped. */
export type Runner = {
  sql: Sql;
  run: <Row>(statement: Statement, kind?: StatementKind) => Promise<Row[]>;
  /** Gets the snapshot of the next statement that is sent, whoever's it is, once that has been answered. */
  nextSeen: () => { snapshot?: Snapshot };
};

export function createRunner(sql: Sql, limitMs: number = STATEMENT_MS): Runner {
  const prepared = new Set<string>();
  const waiting: (() => void)[] = [];
  const [forLookups, forOthers] = [settingsFor(limitMs, 'force_generic_plan'), settingsFor(limitMs, 'auto')];
  let searching = 0;
  let next: ReturnType<Runner['nextSeen']> = {};

  async function send<Row>({ text, parameters }: Statement, kind: StatementKind): Promise<Row[]> {
    if (prepared.size < MAX_PREPARED) prepared.add(text);
    const seen = next;
    next = {};
    try {
      // A batch is one transaction, so the limits end with it, also behind a pooler.
      const [[settings], rows] = await sql.batch([
        sql.unsafe(kind === 'lookup' ? forLookups : forOthers, [], { prepare: true, simple: false }),
        sql.unsafe(text, parameters as never[], { prepare: prepared.has(text), simple: false }),
      ]);
      seen.snapshot = settings?.snapshot;
      return rows as unknown as Row[];
    } catch (cause) {
      if (systemCodeOf(cause) !== '57014') throw cause;
      throw new WpmirrorError('timeout', `The query took over ${limitMs / 1000} s: narrow it.`, { cause });
    }
  }

  async function sendInTurn<Row>(statement: Statement): Promise<Row[]> {
    if (waiting.length >= MAX_WAITING_SEARCHES)
      throw new WpmirrorError('timeout', 'Too many searches are waiting: try again.');
    if (searching < SEARCHES_AT_ONCE) searching++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await send(statement, 'search');
    } finally {
      const wake = waiting.shift();
      if (wake) wake();
      else searching--;
    }
  }

  return {
    sql,
    run: (statement, kind = 'list') => (kind === 'search' ? sendInTurn(statement) : send(statement, kind)),
    nextSeen: () => next,
  };
}
