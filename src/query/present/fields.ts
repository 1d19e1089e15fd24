import { UnreadString } from './exact-json.ts';

/** `true` keeps a whole value. */
type Tree = Map<string, Tree | true>;

function treeOf(fields: string[]): Tree {
  const tree: Tree = new Map();
  for (const field of fields) {
    const keys = field.split('.');
    let branch = tree;
    for (const key of keys.slice(0, -1)) {
      const next = branch.get(key) ?? new Map();
      // WordPress reads no further than a field that lies within an earlier one.
      if (next === true) return tree;
      branch.set(key, next);
      branch = next;
    }
    branch.set(keys.at(-1) as string, true);
  }
  return tree;
}

/** PHP writes an array whose keys count from 0 as a list, and so an empty one too. */
function keep(value: unknown, tree: Tree | true): unknown {
  if (tree === true || typeof value !== 'object' || value === null || value instanceof UnreadString) return value;
  const kept = Object.entries(value).flatMap(([key, inner]): [string, unknown][] => {
    const branch = tree.get(key);
    return branch ? [[key, keep(inner, branch)]] : [];
  });
  return kept.every(([key], n) => key === String(n)) ? kept.map(([, inner]) => inner) : Object.fromEntries(kept);
}

/** What `_fields` leaves of a body. None leaves all. */
export function pickFields(body: object, fields: string[]): Record<string, unknown> {
  return (fields.length === 0 ? body : keep(body, treeOf(fields))) as Record<string, unknown>;
}

export const namesField = (fields: string[], name: string): boolean =>
  fields.length === 0 || fields.some((field) => field === name || field.startsWith(`${name}.`));
