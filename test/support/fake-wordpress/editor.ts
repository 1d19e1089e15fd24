import { type Fields, POST_TYPES, type Resource, type Row, resourceNamed } from './resources.ts';
import { formatDate, type Site, shiftDate } from './site.ts';

// Revisions number apart from posts, so that an edit never takes an ID that a test goes on to choose.
const FIRST_REVISION_ID = 900_000_001;

type DateInput = string | number | Date;

function toDate(value: DateInput) {
  if (typeof value === 'number' || value instanceof Date) return formatDate(Number(value));
  return value?.endsWith('Z') ? formatDate(Date.parse(value)) : value;
}

/** What people and plugins do to a site. Every function is synchronous. */
export function createEditor(site: Site) {
  const lastIds: Record<string, number> = { revision: FIRST_REVISION_ID - 1 };
  const now = () => formatDate(site.clock.now());

  /** WordPress stores each date twice, and the local one keeps the time zone that it was written in. */
  function withLocalDates(fields: Fields) {
    for (const name of ['date', 'modified']) {
      if (fields[`${name}_gmt`] === undefined) continue;
      fields[`${name}_gmt`] = toDate(fields[`${name}_gmt`]);
      fields[name] ??= shiftDate(fields[`${name}_gmt`], site.offsetHours);
    }
    return fields;
  }

  function postDefaults({ base, slug }: Resource, id: number, fields: Fields): Fields {
    const status = fields.status ?? (base === 'media' ? 'inherit' : 'publish');
    const common = { status, slug: `${slug}-${id}`, title: `Title ${id}`, content: `Content ${id}`, author: 1 };
    const defaults = base === 'posts' ? { ...common, categories: [1] } : common;
    if (['draft', 'pending'].includes(status) && !('date_gmt' in fields) && !('modified_gmt' in fields)) {
      // A new draft has local dates only.
      const local = shiftDate(now(), site.offsetHours);
      return { ...defaults, date: local, modified: local };
    }
    const date = 'date_gmt' in fields ? fields.date_gmt : now();
    // Inserting a post copies its date, past or future, to `modified`.
    return { ...defaults, date_gmt: date, modified_gmt: date };
  }

  function defaultsFor(resource: Resource, name: string, id: number, fields: Fields): Fields {
    const slug = `${resource.slug}-${id}`;
    switch (resource.kind) {
      case 'post':
        return postDefaults(resource, id, fields);
      case 'term':
        return { name: `Term ${id}`, slug };
      case 'user':
        return { name: `User ${id}`, slug, username: slug, email: `${slug}@example.com`, roles: ['author'] };
      case 'comment': {
        const post = fields.post ?? site.table('posts').rows.find((row) => row.status === 'publish')?.id ?? 0;
        return { post, status: 'approved', type: 'comment', content: `Comment ${id}`, date_gmt: now() };
      }
      default: {
        const parent = Number(name.split('/').at(-2));
        return { parent, slug: `${parent}-revision-v1`, author: 1, date_gmt: now(), modified_gmt: now() };
      }
    }
  }

  function find(name: string, id: number) {
    const resource = resourceNamed(name);
    const table = site.table(resource.base);
    const row = table.get(id);
    if (!row) throw new Error(`The fake WordPress has no ${name}/${id}`);
    return { resource, table, row };
  }

  function updateWhere(base: string, matches: (row: Row) => boolean, change: (row: Row) => Fields) {
    const table = site.table(base);
    for (const row of table.rows) if (matches(row)) table.update(row, change(row));
  }

  function deleteWhere(base: string, matches: (row: Row) => boolean) {
    const table = site.table(base);
    for (const row of table.rows.filter(matches)) table.delete(row.id);
  }

  function create(name: string, fields: Fields = {}): number {
    const resource = resourceNamed(name);
    const lastId = lastIds[resource.kind] ?? 0;
    const id = fields.id ?? lastId + 1;
    const table = site.table(resource.base);
    if (table.get(id)) throw new Error(`The fake WordPress already has ${name}/${id}`);
    lastIds[resource.kind] = Math.max(lastId, id);
    table.insert(withLocalDates(Object.assign(defaultsFor(resource, name, id, fields), fields, { id })) as Row);
    return id;
  }

  /** `stamp: false` leaves `modified` alone, as a change of terms, meta or stickiness does. */
  function edit(name: string, id: number, fields: Fields = {}, { stamp = true } = {}) {
    const { resource, table, row } = find(name, id);
    const stamps: Fields = stamp && resource.kind === 'post' ? { modified_gmt: now() } : {};
    if (fields.status === 'publish' && row.date_gmt === undefined) stamps.date_gmt = now();
    table.update(row, withLocalDates({ ...stamps, ...fields }));
    if (stamp && resource.revisions && ['title', 'content', 'excerpt'].some((field) => field in fields)) {
      create(`${name}/${id}/revisions`, { title: row.title, content: row.content, excerpt: row.excerpt });
    }
  }

  const hide = (status: string) => (row: Row) => ({ status, statusBeforeTrash: row.status });
  const unhide = (row: Row) => ({ status: row.statusBeforeTrash ?? 'draft', statusBeforeTrash: undefined });

  function trash(name: string, id: number) {
    const { resource, row } = find(name, id);
    if (!resource.fields.includes('status')) throw new Error(`WordPress has no trash for ${name}`);
    if (row.status === 'trash') return;
    edit(name, id, hide('trash')(row));
    if (resource.kind === 'post') updateWhere('comments', (comment) => comment.post === id, hide('post-trashed'));
  }

  /** Back to the status that it had, as "Undo" does. */
  function restore(name: string, id: number) {
    const { resource, row } = find(name, id);
    if (row.status !== 'trash') return;
    edit(name, id, unhide(row));
    if (resource.kind !== 'post') return;
    updateWhere('comments', (comment) => comment.post === id && comment.status === 'post-trashed', unhide);
  }

  /** Deletes for good. What referred to the item changes too, without a new `modified`. */
  function remove(name: string, id: number) {
    const { resource, table, row } = find(name, id);
    const { base, kind } = resource;
    table.delete(id);
    if (resource.hierarchical || kind === 'comment') {
      updateWhere(
        base,
        (child) => child.parent === id,
        () => ({ parent: row.parent ?? 0 }),
      );
    }
    if (kind === 'post') {
      deleteWhere('comments', (comment) => comment.post === id);
      deleteWhere('revisions', (revision) => revision.parent === id);
      updateWhere(
        'media',
        (media) => media.post === id,
        () => ({ post: null }),
      );
    }
    for (const type of POST_TYPES.filter(({ taxonomies }) => taxonomies.includes(base))) {
      updateWhere(
        type.base,
        (post) => Array.isArray(post[base]) && post[base].includes(id),
        (post) => ({ [base]: post[base].filter((term: number) => term !== id) }),
      );
    }
  }

  function schedule(fields: Fields, dateGmt: DateInput) {
    return create('posts', { ...fields, status: 'future', date_gmt: dateGmt });
  }

  /** What WP-Cron does: publishes the scheduled posts whose time has come, and leaves `modified` alone. */
  function publishDue() {
    const due = (row: Row) => row.status === 'future' && row.date_gmt <= now();
    for (const { base } of POST_TYPES) updateWhere(base, due, () => ({ status: 'publish' }));
  }

  return { create, edit, trash, restore, remove, schedule, publishDue };
}
