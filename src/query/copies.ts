import { WpmirrorError } from '../base/errors.ts';
import type { Sql } from '../db/connect.ts';
import { createRunner } from '../db/query/bounded.ts';
import { readCopyStamp } from '../db/query/copy-state.ts';
import type { Snapshot } from '../db/query/snapshot.ts';
import { type Copy, loadCopy, stillHolds } from './copy.ts';
import { notReady } from './rest-error.ts';

/** Reads a site's copy as it is now: never as it was before the call. `read` may be run twice. */
export type Copies = <T>(siteName: string, read: (copy: Copy) => Promise<T>) => Promise<T>;

/** The outcome of the last look at a site's stamp. `isSteady` if it found no change. */
type Checked = { copy: Copy; snapshot: Snapshot; isSteady: boolean };

/** A check that is under way may have missed a change, so those who come during it share the next one. */
function shared(check: (name: string) => Promise<Copy>): (name: string) => Promise<Copy> {
  const checks = new Map<string, { running: Promise<Copy>; next?: Promise<Copy> }>();
  return function join(name): Promise<Copy> {
    const current = checks.get(name);
    if (current) {
      const again = (): Promise<Copy> => checks.get(name)?.running ?? join(name);
      current.next ??= current.running.then(again, again);
      return current.next;
    }
    const running = check(name).finally(() => checks.delete(name));
    checks.set(name, { running });
    return running;
  };
}

/** A site that is `configured` and not stored is still to come. */
export function createCopies(sql: Sql, configured: Pick<Set<string>, 'has'>): Copies {
  const runner = createRunner(sql);
  const latest = new Map<string, Checked>();
  let serial = 0;

  const currentCopy = shared(async (name) => {
    const found = await readCopyStamp(sql, name);
    if (!found) {
      latest.delete(name);
      if (configured.has(name)) throw notReady(`The first sync of ${name} has not begun: try again.`);
      throw new WpmirrorError('unknown_site', `The database holds no site named "${name}": sync it first.`);
    }
    const { snapshot, ...stamp } = found;
    const known = latest.get(name)?.copy;
    const copy =
      known && stillHolds(known, stamp) ? known : await loadCopy({ ...stamp, name, serial: ++serial, runner }, known);
    latest.set(name, { copy, snapshot, isSteady: copy === known });
    return copy;
  });

  // A steady copy is read first and checked afterwards. Where the read's own statement shows that nothing has been
  // written to the database since the last check, that is the check, and the read has taken one round trip.
  return async (name, read) => {
    const last = latest.get(name);
    if (!last?.isSteady || last.snapshot === null) return read(await currentCopy(name));
    const seen = runner.nextSeen();
    const outcome = read(last.copy);
    // A refusal may come of an old copy. A failure of the database would only come again.
    await outcome.catch((error: unknown) => {
      if (!(error instanceof WpmirrorError) || error.code === 'timeout') throw error;
    });
    if (seen.snapshot === last.snapshot) return outcome;
    const copy = await currentCopy(name);
    return copy === last.copy ? outcome : read(copy);
  };
}
