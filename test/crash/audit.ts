import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { readChanges } from '../../src/db/change-log.ts';
import { connect } from '../../src/db/connect.ts';
import { openDatabase } from '../../src/db/open-database.ts';
import { expectExact } from '../support/engine.ts';

/** Records every write of a body, so that a wrong one shows even if a later one has put it right. */
const AUDIT = `
  create table public.writes (
    n bigserial, id int8, action text, version int, at timestamptz default clock_timestamp());
  create function public.record_write() returns trigger language plpgsql as $$ begin
    if tg_op = 'DELETE' then insert into public.writes (id, action, version) values (old.id, 'deleted', old.title::int);
    elsif tg_op = 'INSERT' then insert into public.writes (id, action, version) values (new.id, 'created', new.title::int);
    elsif old.data <> new.data then insert into public.writes (id, action, version) values (new.id, 'updated', new.title::int);
    end if;
    return null;
  end $$;
  create trigger record_write after insert or update or delete on wpmirror.entities
    for each row execute function public.record_write();`;

function groupById(rows) {
  const groups = new Map();
  for (const row of rows) groups.set(row.id, [...(groups.get(row.id) ?? []), row]);
  return groups;
}

const actionsById = (rows) =>
  Object.fromEntries([...groupById(rows)].map(([id, each]) => [id, each.map(({ action }) => action).join()]));

function expectSoundWrites(writes, { removals }) {
  const olderOverNewer = [...groupById(writes).values()].flatMap((history) =>
    history.filter((write, n) => n > 0 && write.version < history[n - 1].version),
  );
  expect(olderOverNewer, 'old bodies written over new ones').toEqual([]);

  const wasRemoved = ({ id, version, at }) =>
    removals.some((removal) => removal.id === id && removal.version > version && removal.atMs <= at);
  const wronglyRemoved = writes.filter((write) => write.action === 'deleted' && !wasRemoved(write));
  expect(wronglyRemoved, 'live items removed').toEqual([]);
}

function expectSoundLog(log, writes, { wp }) {
  expect(actionsById(log), 'the change log against the writes').toEqual(actionsById(writes));
  const replayed = new Set<number>();
  for (const { id, action } of log) {
    expect(replayed.has(id), `post ${id} exists before it is ${action}`).toBe(action !== 'created');
    replayed[action === 'deleted' ? 'delete' : 'add'](id);
  }
  expect(
    [...replayed].sort((a, b) => a - b),
    'the change log, replayed',
  ).toEqual(wp.ids('posts'));
}

/** Migrates a mirror's database, and watches it from then on, as a reader of the change log would. */
export async function startAudit(databaseUrl: string, site) {
  await (await openDatabase({ databaseUrl, dataDir: '' })).close();
  const sql = connect(databaseUrl, { max: 2 });
  await sql.unsafe(AUDIT);

  const followed = [];
  let after = 0;
  async function follow() {
    const { changes, cursor } = await readChanges(sql, { after, limit: 100_000 });
    followed.push(...changes);
    after = cursor;
  }
  let watching = true;
  const following = (async () => {
    for (; watching; await delay(200)) await follow().catch(() => {});
  })();
  onTestFinished(async () => {
    watching = false;
    await sql.end({ timeout: 0 });
  });

  return {
    /** Throws unless the mirror has the site's version of each post, with nothing being fetched or still owed. */
    async expectSettled() {
      // This process also relays the workers' connections, and printing a long difference would hold them up.
      const owed = await sql`select id, state, error from wpmirror.entity_state where state <> 'cached' limit 3`;
      expect([...owed]).toEqual([]);
      expect([...(await sql`select error from wpmirror.list_state where error is not null`)]).toEqual([]);
      const stale = await sql`select from wpmirror.list_steps where claim is not null and lease_until < now()`;
      expect(stale.count, 'abandoned steps').toBe(0);
      const titles = await sql`select id, title from wpmirror.content order by id`;
      expect(titles.count, 'posts').toBe(site.wp.ids('posts').length);
      expect(titles.find(({ id, title }) => site.wp.render('posts', id)?.title.raw !== title)).toBeUndefined();
    },
    expectExact: () => expectExact(sql, site.wp),
    /** Checks all that was ever written, and returns how many writes that was. */
    async expectSoundHistory() {
      watching = false;
      await following;
      await follow();
      const writes = await sql`select * from public.writes order by n`;
      const { changes } = await readChanges(sql, { after: 0, limit: 10_000_000 });
      expectSoundWrites(writes, site);
      expectSoundLog(changes, writes, site);
      expect(followed, 'what a reader saw who followed the log').toEqual(changes);
      return writes.count;
    },
  };
}
