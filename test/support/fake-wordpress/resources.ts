export type Context = 'view' | 'embed' | 'edit';

// biome-ignore lint/suspicious/noExplicitAny: tests store whatever a plugin could, well-formed or not
export type Fields = Record<string, any>;
export type Row = Fields & { id: number };

export type Resource = {
  base: string;
  namespace: string;
  kind: 'post' | 'term' | 'user' | 'comment' | 'revision' | 'template';
  /** The post type or taxonomy. */
  slug: string;
  /** Fields of the view context, which the edit context has too. */
  fields: string[];
  editFields: string[];
  /** REST bases of the taxonomies that classify it. */
  taxonomies: string[];
  hierarchical: boolean;
  revisions: boolean;
  /** The error code that an anonymous reader gets, where the whole resource needs credentials. */
  anonymousError?: string;
};

function describe(kind: Resource['kind'], base: string, slug: string, fields: string, more: Partial<Resource> = {}) {
  const [view = '', edit = ''] = fields.split(' | ');
  const defaults = { namespace: 'wp/v2', taxonomies: [], hierarchical: false, revisions: false };
  const editFields = edit.split(' ').filter(Boolean);
  return { ...defaults, kind, base, slug, fields: view.split(' '), editFields, ...more } satisfies Resource;
}

const POST = 'id date date_gmt guid modified modified_gmt slug status type link title';
const ARTICLE = `${POST} content excerpt author featured_media comment_status ping_status template meta`;
const CUSTOM = `${POST} content author template meta`;
const MEDIA = `${POST} author comment_status ping_status template meta description caption alt_text media_type mime_type`;
const MENU_ITEM = 'id title status url attr_title description type type_label object object_id parent menu_order';
const COMMENT = 'id post parent author author_name author_url date date_gmt content link status type';
const TERM = 'id count description link name slug taxonomy meta';
const SLUG_EDITING = 'permalink_template generated_slug';
const EDITING = `password ${SLUG_EDITING}`;
const ACCOUNT = 'username first_name last_name email locale nickname roles registered_date capabilities';

const closed = { anonymousError: 'rest_cannot_view' };

export const RESOURCES: Resource[] = [
  describe('post', 'posts', 'post', `${ARTICLE} sticky format categories tags | ${EDITING}`, {
    taxonomies: ['categories', 'tags'],
    revisions: true,
  }),
  describe('post', 'pages', 'page', `${ARTICLE} parent menu_order | ${EDITING}`, {
    hierarchical: true,
    revisions: true,
  }),
  describe('post', 'media', 'attachment', `${MEDIA} media_details post source_url | ${SLUG_EDITING}`),
  describe('post', 'menu-items', 'nav_menu_item', `${MENU_ITEM} target classes xfn invalid meta menus`, {
    taxonomies: ['menus'],
    ...closed,
  }),
  describe('post', 'blocks', 'wp_block', `${POST} content template | password`, { revisions: true }),
  describe('template', 'templates', 'wp_template', 'id slug theme type source title content status wp_id', {
    anonymousError: 'rest_cannot_manage_templates',
  }),
  describe('post', 'navigation', 'wp_navigation', `${POST} content template | password`, { revisions: true }),
  describe('post', 'books', 'book', `${CUSTOM} genres | ${EDITING}`, { taxonomies: ['genres'], revisions: true }),
  describe('post', 'events', 'event', `${CUSTOM} | ${EDITING}`, { namespace: 'agenda/v1', revisions: true }),
  describe('term', 'categories', 'category', `${TERM} parent`, { hierarchical: true }),
  describe('term', 'tags', 'post_tag', TERM),
  describe('term', 'menus', 'nav_menu', 'id description name slug meta locations auto_add', closed),
  describe('term', 'genres', 'genre', TERM),
  describe('user', 'users', 'user', `id name url description link slug avatar_urls meta | ${ACCOUNT}`),
  describe('comment', 'comments', 'comment', `${COMMENT} meta | author_email author_ip author_user_agent`),
];

export const REVISIONS: Resource = describe(
  'revision',
  'revisions',
  'revision',
  'id author date date_gmt modified modified_gmt parent slug guid title content excerpt',
  { anonymousError: 'rest_cannot_read' },
);

export const POST_TYPES = RESOURCES.filter((resource) => resource.kind === 'post');

export const routeOf = (resource: Resource) => `/${resource.namespace}/${resource.base}`;

/** Takes `posts`, `agenda/v1/events` or `posts/12/revisions`. */
export function resourceNamed(name: string): Resource {
  if (name.endsWith('revisions')) return REVISIONS;
  const resource = RESOURCES.find((each) => each.base === name || routeOf(each) === `/${name}`);
  if (!resource) throw new Error(`The fake WordPress has no resource "${name}"`);
  return resource;
}
