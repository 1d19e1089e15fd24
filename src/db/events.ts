import type { Queryable, Sql } from './connect.ts';

const CHANNEL = 'wpmirror';

/** A hint to look at the database. One may be lost, so every listener also looks from time to time. */
export type MirrorEvent = {
  siteId: number;
  resourceId?: number;
  /** Work may be owed that no job has been made for. */
  owed?: boolean;
};

export async function announce(sql: Queryable, event: MirrorEvent): Promise<void> {
  await sql`select pg_notify(${CHANNEL}, ${JSON.stringify(event)})`;
}

export type Events = {
  /** The listener gets undefined when events may have been missed. Returns a function that unsubscribes. */
  subscribe: (listener: (event: MirrorEvent | undefined) => void) => () => void;
};

export async function listenForEvents(sql: Sql): Promise<Events> {
  const listeners = new Set<(event: MirrorEvent | undefined) => void>();
  const emit = (event: MirrorEvent | undefined): void => {
    for (const listener of [...listeners]) listener(event);
  };
  const parse = (payload: string): MirrorEvent | undefined => {
    try {
      return JSON.parse(payload) ?? undefined;
    } catch {
      return undefined;
    }
  };
  await sql.listen(
    CHANNEL,
    (payload) => emit(parse(payload)),
    () => emit(undefined),
    () => {},
  );

  const subscribe: Events['subscribe'] = (listener) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  return { subscribe };
}
