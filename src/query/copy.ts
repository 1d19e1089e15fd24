import type { Runner } from '../db/query/bounded.ts';
import { type CopyStamp, hasIcuCollation, type ResourceState, readResourceStates } from '../db/query/copy-state.ts';
import { loadSiteDocuments } from '../db/site-documents.ts';
import type { SiteDocuments } from '../rules/site-documents.ts';

const MAX_REMEMBERED = 2000;
const MAX_KEY_LENGTH = 1000;
const QUERYABLE = ['post', 'term', 'user', 'comment'];

export type Resource = ResourceState;

/** What is known of one site's copy, until anything in it changes. */
export type Copy = CopyStamp & {
  name: string;
  /** No other state, of this site or another, has it. */
  serial: number;
  runner: Runner;
  hasIcu: boolean;
  documents: SiteDocuments | undefined;
  /** Those that core's controllers serve, and that the site still has. */
  resources: Resource[];
  /** Keeps a result, such as a total, for as long as this state lasts. */
  remember: <T>(key: string, read: () => Promise<T>) => Promise<T>;
};

function createMemory(): Copy['remember'] {
  const known = new Map<string, Promise<unknown>>();
  return <T>(key: string, read: () => Promise<T>) => {
    if (key.length > MAX_KEY_LENGTH) return read();
    if (!known.has(key)) {
      if (known.size >= MAX_REMEMBERED) known.clear();
      const result = read();
      result.catch(() => known.delete(key));
      known.set(key, result);
    }
    return known.get(key) as Promise<T>;
  };
}

const isQueryable = ({ offered, description }: Resource): boolean =>
  offered && QUERYABLE.includes(description.kind) && description.dialect === undefined;

/** An item that fails for good ends a first sync, and changes no stamp. */
const isSettled = (copy: Copy): boolean =>
  copy.resources.every((each) => each.synced || each.withheld || each.listId === null);

export const stillHolds = (copy: Copy, stamp: CopyStamp): boolean =>
  Object.entries(stamp).every(([key, value]) => copy[key as keyof CopyStamp] === value) && isSettled(copy);

/** Takes from the `earlier` state what cannot have changed. */
export async function loadCopy(
  head: CopyStamp & Pick<Copy, 'name' | 'serial' | 'runner'>,
  earlier: Copy | undefined,
): Promise<Copy> {
  const { sql } = head.runner;
  const synced = (earlier?.resources ?? []).flatMap((each) => (each.synced ? [each.listId as number] : []));
  const [states, documents, hasIcu] = await Promise.all([
    readResourceStates(sql, head.id, synced),
    earlier?.documentsDigest === head.documentsDigest ? earlier.documents : loadSiteDocuments(sql, head.id),
    earlier?.hasIcu ?? hasIcuCollation(sql),
  ]);
  return { ...head, hasIcu, documents, resources: states.filter(isQueryable), remember: createMemory() };
}
