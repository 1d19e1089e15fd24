import { capabilitiesOf } from './access.ts';
import { type Context, type Fields, type Resource, type Row, routeOf } from './resources.ts';
import { type Site, shiftDate } from './site.ts';

const TEXT_FIELDS = new Set(['title', 'content', 'excerpt', 'caption', 'guid']);

// Stored, but sent only where the resource lists them. Any other field is taken to be a plugin's, and always sent.
const CORE_FIELDS = new Set(
  `statusBeforeTrash password slug title content excerpt author status date date_gmt modified modified_gmt`.split(' '),
);

const DEFAULTS: Fields = {
  author: 0,
  parent: 0,
  menu_order: 0,
  featured_media: 0,
  object_id: 0,
  sticky: false,
  invalid: false,
  auto_add: false,
  format: 'standard',
  comment_status: 'open',
  ping_status: 'open',
  media_type: 'image',
  mime_type: 'image/jpeg',
  media_details: {},
  post: null,
  meta: [],
  categories: [],
  tags: [],
  genres: [],
  locations: [],
  menus: 0,
  locale: 'en_US',
  registered_date: '2020-01-01T00:00:00+00:00',
  avatar_urls: {},
  author_name: 'A reader',
  author_email: 'reader@example.com',
  author_ip: '192.0.2.1',
  author_user_agent: 'Mozilla/5.0',
};

function renderText(name: string, row: Row, raw: string, context: Context) {
  const withRaw = context === 'edit' ? { raw } : {};
  if (name === 'guid') return { ...withRaw, rendered: raw };
  if (name === 'title') return { ...withRaw, rendered: raw.replace(/&(?!#?\w+;)/g, '&#038;').replace(/'/g, '&#8217;') };
  const html = raw === '' || raw.startsWith('<') ? raw : `<p>${raw}</p>\n`;
  if (row.type === 'comment' || !['content', 'excerpt'].includes(name)) return { ...withRaw, rendered: html };
  return { ...withRaw, rendered: row.password && context !== 'edit' ? '' : html, protected: Boolean(row.password) };
}

function valueFor(site: Site, resource: Resource, row: Row, name: string) {
  if (row[name] !== undefined) return row[name];
  switch (name) {
    case 'date_gmt':
      return shiftDate(row.date, -site.offsetHours);
    case 'modified_gmt':
      return shiftDate(row.modified, -site.offsetHours);
    case 'type':
      return resource.base === 'menu-items' ? 'custom' : resource.slug;
    case 'taxonomy':
      return resource.slug;
    case 'count':
      return site.countPublished(resource.base, row.id);
    case 'capabilities':
      return capabilitiesOf(row);
    case 'guid':
      return `${site.url}/?p=${row.id}`;
    case 'link':
      return `${site.url}/${row.slug ?? `#comment-${row.id}`}/`;
    case 'source_url':
      return `${site.url}/wp-content/uploads/${row.slug}.jpg`;
    default:
      return name in DEFAULTS ? DEFAULTS[name] : '';
  }
}

/** An item as the site sends it, less `_links`. */
export function render(site: Site, resource: Resource, row: Row, context: Context): Fields {
  const item: Fields = {};
  for (const name of context === 'edit' ? [...resource.fields, ...resource.editFields] : resource.fields) {
    const value = valueFor(site, resource, row, name);
    const isText = TEXT_FIELDS.has(name) || (name === 'description' && resource.base === 'media');
    item[name] = isText && typeof value === 'string' ? renderText(name, row, value, context) : value;
  }
  for (const name in row) {
    if (name in item || CORE_FIELDS.has(name) || resource.editFields.includes(name)) continue;
    if (row[name] !== undefined) item[name] = row[name];
  }
  return item;
}

export function renderWithLinks(site: Site, resource: Resource, row: Row, context: Context): Fields {
  const collection = `${site.url}/wp-json${routeOf(resource)}`;
  const _links = { self: [{ href: `${collection}/${row.id}` }], collection: [{ href: collection }] };
  return Object.assign(render(site, resource, row, context), { _links });
}

/** Applies `_fields`, whose entries may be nested, as in `title.rendered`. */
export function pickFields(item: Fields, paths: string[]): Fields {
  const picked: Fields = {};
  const whole = new Set(paths);
  const nested = paths.filter((path) => path.includes('.'));
  for (const name in item) {
    const inner = nested.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));
    if (whole.has(name)) picked[name] = item[name];
    else if (inner.length > 0) picked[name] = pickFields(item[name] ?? {}, inner);
  }
  // PHP cannot tell an empty object from an empty list.
  return Object.keys(picked).length > 0 ? picked : [];
}
