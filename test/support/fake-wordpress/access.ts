import type { IncomingHttpHeaders } from 'node:http';
import type { Resource, Row } from './resources.ts';
import type { Site } from './site.ts';

/** The signed-in user, or undefined for an anonymous reader. */
export type Viewer = Row | undefined;

export const isAdmin = (viewer: Viewer): boolean => viewer?.roles.includes('administrator') ?? false;

const AUTHOR_CAPABILITIES = 'read edit_posts edit_published_posts publish_posts upload_files';
const ADMIN_CAPABILITIES = `${AUTHOR_CAPABILITIES} edit_others_posts edit_private_posts read_private_posts edit_pages
  edit_others_pages edit_private_pages read_private_pages manage_categories moderate_comments list_users edit_users
  edit_theme_options manage_options`;

export function capabilitiesOf(user: Row) {
  const names = (isAdmin(user) ? ADMIN_CAPABILITIES : AUTHOR_CAPABILITIES).split(/\s+/);
  return Object.fromEntries([...names, ...user.roles].map((name) => [name, true]));
}

/** Wrong credentials are no error: the request goes on as an anonymous one. */
export function authenticate(site: Site, headers: IncomingHttpHeaders): Viewer {
  const encoded = /^Basic (.+)$/i.exec(headers.authorization ?? '')?.[1];
  if (!encoded) return undefined;
  const [username, ...rest] = Buffer.from(encoded, 'base64').toString().split(':');
  const bare = (password?: string) => password?.replace(/[^a-z\d]/gi, '');
  const password = bare(rest.join(':'));
  return site.table('users').rows.find((user) => user.username === username && bare(user.password) === password);
}

export function canEdit(resource: Resource, row: Row, viewer: Viewer) {
  if (!viewer) return false;
  if (resource.kind === 'post') return isAdmin(viewer) || row.author === viewer.id;
  return isAdmin(viewer) || resource.kind === 'revision' || (resource.kind === 'user' && row.id === viewer.id);
}

function canReadPost(site: Site, id: number, viewer: Viewer): boolean {
  const post = site.findPost(id);
  return !post || canRead(site, post.resource, post.row, viewer);
}

export function canRead(site: Site, resource: Resource, row: Row, viewer: Viewer): boolean {
  if (canEdit(resource, row, viewer)) return true;
  if (!viewer && (resource.anonymousError || resource.base === 'blocks')) return false;
  switch (resource.kind) {
    case 'post':
      return row.status === 'publish' || (row.status === 'inherit' && canReadPost(site, row.post, viewer));
    case 'comment':
      return row.status === 'approved' && canReadPost(site, row.post, viewer) && !site.findPost(row.post)?.row.password;
    case 'user':
      return site.countPublished('author', row.id) > 0;
    default:
      return true;
  }
}

/** Whether a mirror in this context should hold the row. */
export function belongsInMirror(site: Site, resource: Resource, row: Row, context: string) {
  if (context === 'edit') return !['trash', 'auto-draft', 'spam', 'post-trashed'].includes(row.status);
  return canRead(site, resource, row, undefined) && (resource.kind !== 'comment' || row.type === 'comment');
}
