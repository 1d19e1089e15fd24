import { isRecord } from '../../base/json.ts';
import type { Resource } from '../copy.ts';
import type { Found } from '../load.ts';
import { isMedia } from '../select/visibility.ts';

const words = (text: string): string[] => text.split(' ');

/** Core's fields that only `context=edit` shows, by kind. */
const EDIT_ONLY: Record<string, string[]> = {
  post: words(
    'password permalink_template generated_slug missing_image_sizes exif_orientation image_output_format image_save_progressive',
  ),
  user: words(
    'username first_name last_name email locale nickname roles registered_date capabilities extra_capabilities',
  ),
  comment: words('author_email author_ip author_user_agent'),
};

/** And those that `context=embed` leaves out. A plugin's fields stay, as they do unless it says otherwise. */
const NOT_EMBEDDED: Record<string, string[]> = {
  post: words(
    'date_gmt guid modified modified_gmt status content parent menu_order comment_status ping_status sticky template format meta class_list',
  ),
  term: words('count description parent meta locations auto_add'),
  user: words('meta'),
  comment: words('post date_gmt status meta'),
};

const TEXTS = words('title content excerpt guid caption description');

function hiddenFields(resource: Resource, context: string): string[] {
  const { kind, slug, taxonomies } = resource.description;
  const editOnly = EDIT_ONLY[kind] ?? [];
  if (context !== 'embed') return editOnly;
  const kept = {
    wp_navigation: ['status', 'content'],
    nav_menu_item: ['status', 'parent', 'menu_order'],
    nav_menu: ['description'],
  };
  const others = (NOT_EMBEDDED[kind] ?? []).filter((field) => !kept[slug as keyof typeof kept]?.includes(field));
  return [
    ...editOnly,
    ...others,
    ...taxonomies,
    ...(isMedia(resource) ? words('description post filename filesize') : []),
  ];
}

/** The fields that need not be read from Postgres, of those large enough to matter. */
export function unneededFields(resource: Resource, context: string, fields: string[]): string[] {
  const isAsked = fields.length === 0 || fields.some((field) => field.split('.')[0] === 'content');
  return !isAsked || hiddenFields(resource, context).includes('content') ? ['content'] : [];
}

/** A stored body as WordPress shows it in this context. Short of `edit`, the text behind a password is blank. */
export function inContext({ resource, data, protected: isProtected }: Found, context: string): Record<string, unknown> {
  if (context === 'edit') return { ...data };
  const hidden = hiddenFields(resource, context).filter((field) => Object.hasOwn(data, field));
  const shown: Record<string, unknown> =
    hidden.length > 0
      ? Object.fromEntries(Object.entries(data).filter(([field]) => !hidden.includes(field)))
      : { ...data };
  for (const field of TEXTS) {
    const text = shown[field];
    if (!isRecord(text) || !(isProtected || 'raw' in text || 'block_version' in text)) continue;
    const { raw: _raw, block_version: _version, ...rest } = text;
    // A pattern's raw text is what WordPress shows of it in every context.
    const kept = resource.description.slug === 'wp_block' && !isProtected ? text : rest;
    shown[field] = isProtected && (field === 'content' || field === 'excerpt') ? { ...rest, rendered: '' } : kept;
  }
  return shown;
}
