import type { Priority } from '../base/settings.ts';
import type { Queryable } from './connect.ts';
import type { StepKey, StepKind } from './list-steps.ts';

// What the dispatcher reads and marks. It holds no resource's lock, so it skips any row that a writer has.

/** How long a job is trusted to reach a worker. After that the work is queued again, which is how lost jobs return. */
export const QUEUED_MS = 5000;

export type OwedStep = StepKey & { kind: StepKind; key: string; priority: Priority };

export type OwedResource = {
  id: number;
  name: string;
  batchSize: number;
  batchShrunkAt: number | null;
  /** A pass over its list of everything is running, and may find more. */
  listing: boolean;
  /** An unfiltered reply has shown which fields its bodies have. */
  sampled: boolean;
};

export type Owed = {
  siteId: number;
  /** These have been marked as queued. */
  steps: OwedStep[];
  /** Those with fetches that are due. */
  resources: OwedResource[];
  /** Until the site's pause ends, or else until the next of its work that is not due yet. */
  nextInMs: number | null;
};

type Wanted = { name: string; shape: string; resourceIds: number[] | null; stepsPerList: number };

/**
 * Marks the first steps of each pass, less those that already have a job or a worker, and tells what else a site owes.
 * One statement, since it runs on every event. Nothing is owed to a process whose settings are not the site's.
 */
export async function takeOwed(sql: Queryable, wanted: Wanted): Promise<Owed | undefined> {
  const { name, shape, resourceIds, stepsPerList } = wanted;
  const [owed] = await sql<Owed[]>`
    with site as (
      select id, case when paused_until > now() then paused_until end as paused_until from wpmirror.sites
      where name = ${name} and shape = ${shape} and discovered_at is not null
    ), resource as (
      select r.* from wpmirror.resources r
      where r.site_id = (select id from site where paused_until is null)
        and (${resourceIds}::int[] is null or r.id = any(${resourceIds}::int[]))
    ), list as (
      select id, key from wpmirror.lists
      where site_id = (select id from site) and resource_id in (select id from resource)
    ), taken as (
      select step.list_id, step.page, list.key from list
      cross join lateral (
        select list_id, page from wpmirror.list_steps
        where list_id = list.id and page = any(array(
            select page from wpmirror.list_steps where list_id = list.id and result is null order by page limit ${stepsPerList}))
          and result is null and due_at <= clock_timestamp()
          and (claim is null or lease_until < now()) and (queued_until is null or queued_until < now())
        for update skip locked) step
    ), marked as (
      update wpmirror.list_steps step set queued_until = now() + ${QUEUED_MS}::int * interval '1 ms'
      from taken where step.list_id = taken.list_id and step.page = taken.page
      returning step.list_id as "listId", step.page, step.kind, step.priority, taken.key
    ), owing as (
      select r.* from resource r cross join lateral (
        select from wpmirror.entity_state where resource_id = r.id and due_at is not null
        order by priority, due_at limit 1) owed
    ), due as (
      select r.id, r.name, r.batch_size as "batchSize", extract(epoch from r.batch_shrunk_at) * 1000 as "batchShrunkAt", exists (
        select from wpmirror.lists l join wpmirror.list_state s on s.list_id = l.id
        where l.resource_id = r.id and l.mode = 'mirror' and s.pass is not null) as listing,
        r.quirks -> 'fields' is not null as sampled
      from owing r cross join lateral (
        select from generate_series(1, 3) level cross join lateral (
          select from wpmirror.entity_state where resource_id = r.id and priority = level::int2 and due_at <= (select clock_timestamp())
          order by due_at limit 1) first limit 1) owed
    )
    select id as site_id,
      coalesce((select json_agg(marked) from marked), '[]') as steps,
      coalesce((select json_agg(due) from due), '[]') as resources,
      ceil(1000 * extract(epoch from least(
        paused_until,
        (select min(next.due_at) from owing r cross join generate_series(1, 3) level cross join lateral (
           select due_at from wpmirror.entity_state where resource_id = r.id and priority = level::int2 and due_at > now()
           order by due_at limit 1) next),
        (select min(next.due_at) from list cross join lateral (
           select min(due_at) as due_at from wpmirror.list_steps
           where list_id = list.id and result is null and attempts > 0 and due_at > now()) next)
      ) - now()))::float8 as next_in_ms
    from site`;
  return owed;
}

export type OwedFetch = { id: number; priority: Priority; dueAt: number };

/** Of the `window` most urgent fetches that are due, those without a job or a worker. */
export function nextFetches(sql: Queryable, resourceId: number, window: number): Promise<OwedFetch[]> {
  return sql<OwedFetch[]>`
    select id, priority, due_at from (
      select id, priority, due_at, claim, queued_until from wpmirror.entity_state
      where resource_id = ${resourceId} and due_at <= (select clock_timestamp()) order by priority, due_at, id limit ${window}
    ) most_urgent
    where claim is null and (queued_until is null or queued_until < now()) order by priority, due_at, id`;
}

export async function markQueued(
  sql: Queryable,
  resourceId: number,
  ids: number[],
  forMs: number,
): Promise<Set<number>> {
  const rows = await sql<{ id: number }[]>`
    update wpmirror.entity_state set queued_until = clock_timestamp() + ${forMs}::int * interval '1 ms'
    where resource_id = ${resourceId} and id = any(array(
      select id from wpmirror.entity_state
      where resource_id = ${resourceId} and id = any(${ids}::int8[]) and claim is null and due_at is not null
      for update skip locked))
    returning id`;
  return new Set(rows.map((row) => row.id));
}
