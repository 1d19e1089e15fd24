import type { Row } from './resources.ts';

const MAX_MEMOS = 50;

export type Table = ReturnType<typeof createTable>;

/** Rows in ID order, with results remembered until the next write, so that paging a large site stays cheap. */
export function createTable() {
  const rows: Row[] = [];
  const byId = new Map<number, Row>();
  const memos = new Map<string, unknown>();

  function position(id: number) {
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((rows[middle] as Row).id < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  return {
    rows: rows as readonly Row[],
    get: (id: number) => byId.get(id),

    insert(row: Row) {
      if (row.id > (rows.at(-1)?.id ?? 0)) rows.push(row);
      else rows.splice(position(row.id), 0, row);
      byId.set(row.id, row);
      if (memos.size > 0) memos.clear();
    },

    update(row: Row, fields: object) {
      Object.assign(row, fields);
      memos.clear();
    },

    delete(id: number) {
      if (byId.delete(id)) rows.splice(position(id), 1);
      memos.clear();
    },

    /** `compute` may read this table only. */
    memo<T>(key: string, compute: () => T): T {
      if (!memos.has(key)) {
        if (memos.size >= MAX_MEMOS) memos.clear();
        memos.set(key, compute());
      }
      return memos.get(key) as T;
    },
  };
}
