import type { SiteContext } from '../../base/settings.ts';
import { QUICK_ATTEMPTS } from '../../rules/settle.ts';
import type { Queryable } from '../connect.ts';
import type { ResourceRow } from '../resources.ts';
import { SNAPSHOT, type Snapshot } from './snapshot.ts';

export type CopyStamp = {
  id: number;
  url: string;
  context: SiteContext;
  timeZone: string;
  documentsDigest: string | null;
  /** Differs whenever an item or a resource of the site does. */
  stamp: string;
};

export type ResourceState = Pick<ResourceRow, 'id' | 'name' | 'description' | 'access' | 'offered'> & {
  /** Its list of everything. Null where it is not mirrored. */
  listId: number | null;
  /** Its first walk has ended, and each item that it found has arrived or has failed. */
  synced: boolean;
  withheld: boolean;
  /** Some item has no `date`, or no `modified`. */
  undated: boolean;
  /** The parameter that it is mirrored with, where the site would otherwise list one language only. */
  everyLanguage: Record<string, string>;
};

/** Any query may need it, so it is kept to one small row, and to lookups by key. */
export async function readCopyStamp(
  sql: Queryable,
  siteName: string,
): Promise<(CopyStamp & { snapshot: Snapshot }) | undefined> {
  const [row] = await sql<(CopyStamp & { snapshot: Snapshot })[]>`
    select s.id, s.url, s.context, s.time_zone, ${sql.unsafe(SNAPSHOT)} as snapshot,
           (select digest from wpmirror.site_documents where site_id = s.id) as documents_digest,
           concat_ws(' ',
             array(select concat(xmin, ':', (select version from wpmirror.entity_versions where resource_id = r.id))
                   from wpmirror.resources r where site_id = s.id and name not like '%/%/revisions' order by id),
             array(select concat(id, (select concat(first_loaded_at is null, error_code = 'withheld' is true)
                                      from wpmirror.list_state where list_id = l.id))
                   from wpmirror.lists l where site_id = s.id and mode = 'mirror' order by id),
             array(select resource from wpmirror.gaps where site_id = s.id and code = 'withheld' order by 1)) as stamp
    from wpmirror.sites s where s.name = ${siteName}`;
  return row;
}

/** A first sync stays finished, so the lists in `knownSynced` are not looked into again. */
export function readResourceStates(sql: Queryable, siteId: number, knownSynced: number[]): Promise<ResourceState[]> {
  return sql<ResourceState[]>`
    select r.id, r.name, r.description, r.access, r.offered, l.id as list_id,
           state.error_code is not distinct from 'withheld' or exists (
             select from wpmirror.gaps g where (g.site_id, g.resource, g.code) = (r.site_id, r.name, 'withheld')) as withheld,
           coalesce(jsonb_strip_nulls(nullif(r.quirks -> 'everyLanguage', 'null')), '{}') as every_language,
           case when state.first_loaded_at is null then false when l.id = any(${knownSynced}::int[]) then true else (
             select false from wpmirror.entity_state
             where resource_id = r.id and due_at is not null and fingerprint is null and attempts < ${QUICK_ATTEMPTS}
               and member_since <= state.first_loaded_at
             order by priority, due_at limit 1) is null
           end as synced,
           coalesce((
             select local_date is null or local_modified is null from wpmirror.entities where resource_id = r.id
             order by local_date collate "C" desc limit 1), false) as undated
    from wpmirror.resources r
    left join wpmirror.lists l on l.resource_id = r.id and l.mode = 'mirror'
    left join wpmirror.list_state state on state.list_id = l.id
    where r.site_id = ${siteId} and r.description ->> 'kind' <> 'revision' order by r.id`;
}

/** Whether the site lists an item whose body has not arrived. */
export async function awaitsBody(sql: Queryable, resourceId: number, id: number): Promise<boolean> {
  const { count } = await sql`
    select from wpmirror.entity_state
    where resource_id = ${resourceId} and id = ${id} and member_since is not null and fingerprint is null`;
  return count > 0;
}

export async function hasIcuCollation(sql: Queryable): Promise<boolean> {
  return (await sql`select from pg_collation where collname = 'und-x-icu'`).count > 0;
}
