import { isRecord } from '../../base/json.ts';
import type { Copy, Resource } from '../copy.ts';
import type { Found } from '../load.ts';
import { baseOf, ofKind, postType, type Reading, taxonomyAt } from '../reading.ts';
import { termIdsIn } from '../select/terms.ts';
import { isMedia } from '../select/visibility.ts';
import type { Neighbours } from './neighbours.ts';

/** What a link embeds. `resource` is missing where the site has no such route. */
export type Target = { resource: Resource | undefined } & (
  | { by: 'id'; id: number }
  | { by: 'post' | 'parent'; id: number; locked?: boolean }
  | { by: 'ids'; ids: number[] }
);

export type Link = { rel: string; route: string; attributes?: object; target?: Target };

export const idIn = (value: unknown): number => (Number.isSafeInteger(value) ? (value as number) : 0);

/** A link to one item, or none for the ID 0. */
function linkTo(rel: string, resource: Resource | undefined, id: number, attributes?: object): Link[] {
  const route = `${resource?.description.route ?? '/wp/v2/users'}/${id}`;
  return id ? [{ rel, route, attributes, target: { resource, by: 'id', id } }] : [];
}

const authorLink = (copy: Copy, { data }: Found): Link[] =>
  linkTo('author', ofKind(copy, 'user')[0], idIn(data.author));

function postLinks(copy: Copy, item: Found, neighbours: Neighbours): Link[] {
  const { resource, data } = item;
  const { route, slug, taxonomies, hasRevisions } = resource.description;
  const media = postType(copy, 'attachment');
  const isCore = slug === 'post' || slug === 'page';
  const replies: Target = { resource: ofKind(copy, 'comment')[0], by: 'post', id: data.id, locked: item.protected };
  const featured = idIn(data.featured_media);
  const owner = isMedia(resource) ? neighbours.postTypes.get(idIn(data.post)) : undefined;
  return [
    { rel: 'about', route: `/wp/v2/types/${slug}` },
    ...authorLink(copy, item),
    ...(isCore || 'comment_status' in data
      ? [{ rel: 'replies', route: `/wp/v2/comments?post=${data.id}`, target: replies }]
      : []),
    ...(isCore || hasRevisions ? [{ rel: 'version-history', route: `${route}/${data.id}/revisions` }] : []),
    ...(slug === 'nav_menu_item' ? [] : linkTo('up', resource, idIn(data.parent))),
    ...(media && !neighbours.missingMedia.has(featured) ? linkTo('wp:featuredmedia', media, featured) : []),
    ...(media && !isMedia(resource) && slug !== 'nav_menu_item'
      ? [{ rel: 'wp:attachment', route: `${media.description.route}?parent=${data.id}` }]
      : []),
    ...taxonomies.flatMap((base): Link[] => {
      const taxonomy = taxonomyAt(copy, base);
      if (!taxonomy) return [];
      const target: Target = { resource: taxonomy, by: 'ids', ids: termIdsIn(data[base]) };
      const { route: terms, slug: name } = taxonomy.description;
      return [{ rel: 'wp:term', route: `${terms}?post=${data.id}`, attributes: { taxonomy: name }, target }];
    }),
    ...(owner
      ? linkTo('wp:attached-to', owner, idIn(data.post), { post_type: owner.description.slug, id: data.post })
      : []),
  ];
}

function termLinks(copy: Copy, { resource, data }: Found): Link[] {
  const { slug } = resource.description;
  const base = baseOf(resource);
  const declared = copy.documents?.taxonomies?.[slug];
  const types =
    isRecord(declared) && Array.isArray(declared.types)
      ? declared.types.flatMap((type) => postType(copy, type) ?? [])
      : copy.resources.filter(({ description }) => description.taxonomies.includes(base));
  return [
    { rel: 'about', route: `/wp/v2/taxonomies/${slug}` },
    ...linkTo('up', resource, idIn(data.parent)),
    ...types.map(({ description }) => ({ rel: 'wp:post_type', route: `${description.route}?${base}=${data.id}` })),
  ];
}

function commentLinks(copy: Copy, item: Found, neighbours: Neighbours): Link[] {
  const { resource, data } = item;
  const type = neighbours.postTypes.get(idIn(data.post));
  const target: Target = { resource, by: 'parent', id: data.id };
  return [
    ...authorLink(copy, item),
    ...(type ? linkTo('up', type, idIn(data.post), { post_type: type.description.slug }) : []),
    ...linkTo('in-reply-to', resource, idIn(data.parent)),
    ...(neighbours.answered.has(data.id)
      ? [{ rel: 'children', route: `${resource.description.route}?parent=${data.id}`, target }]
      : []),
  ];
}

/** The links that core gives an item. They are not stored, since making them costs the site a third of each reply. */
export function linksOf({ copy }: Reading, item: Found, neighbours: Neighbours): Link[] {
  const { route, kind } = item.resource.description;
  return [
    { rel: 'self', route: `${route}/${item.data.id}` },
    { rel: 'collection', route },
    ...(kind === 'post' ? postLinks(copy, item, neighbours) : []),
    ...(kind === 'term' ? termLinks(copy, item) : []),
    ...(kind === 'comment' ? commentLinks(copy, item, neighbours) : []),
  ];
}

const CURIES = [{ name: 'wp', href: 'https://api.w.org/{rel}', templated: true }];
const HINTS = { allow: ['GET'] };

/** The `_links` of a body. WordPress 6.7 brought both `targetHints` and the parameter that shows that version. */
export function writeLinks({ root, copy }: Reading, links: Link[]): Record<string, object[]> {
  const hasHints = postType(copy, 'post')?.description.params.includes('search_semantics');
  const written: Record<string, object[]> = {};
  for (const { rel, route, attributes, target } of links) {
    const href = root + route;
    const link: Record<string, unknown> = target ? { embeddable: true, href } : { href };
    if (hasHints && rel === 'self') link.targetHints = HINTS;
    written[rel] ??= [];
    written[rel].push(attributes ? Object.assign({}, attributes, link) : link);
  }
  if (links.some(({ rel }) => rel.startsWith('wp:'))) written.curies = CURIES;
  return written;
}
