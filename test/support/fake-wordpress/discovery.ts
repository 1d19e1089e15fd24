import { type Args, collectionArgs, ITEM_ARGS } from './args.ts';
import { type Fields, POST_TYPES, RESOURCES, REVISIONS, type Resource, resourceNamed, routeOf } from './resources.ts';
import type { Site } from './site.ts';

const TYPES_OF_FIELDS = {
  integer: 'id author parent menu_order featured_media count post object_id menus wp_id',
  boolean: 'sticky invalid auto_add',
  array: 'categories tags genres roles locations',
  object: 'title content excerpt guid caption meta media_details capabilities avatar_urls',
};

function describeRoute(namespace: string, args: Args) {
  const described = Object.entries(args).map(([name, arg]) => [name, { ...arg, required: false }]);
  return { namespace, methods: ['GET'], endpoints: [{ methods: ['GET'], args: Object.fromEntries(described) }] };
}

export function describeIndex(site: Site) {
  const routes: Fields = { '/': describeRoute('', {}) };
  for (const resource of RESOURCES) {
    const [route, { namespace }] = [routeOf(resource), resource];
    routes[`/${namespace}`] = describeRoute(namespace, {});
    routes[route] = describeRoute(namespace, collectionArgs(resource));
    const id = resource.kind === 'template' ? '(?P<id>[\\/\\w%-]+)' : '(?P<id>[\\d]+)';
    routes[`${route}/${id}`] = describeRoute(namespace, ITEM_ARGS);
    if (!resource.revisions) continue;
    routes[`${route}/(?P<parent>[\\d]+)/revisions`] = describeRoute(namespace, collectionArgs(REVISIONS));
    routes[`${route}/(?P<parent>[\\d]+)/revisions/${id}`] = describeRoute(namespace, ITEM_ARGS);
  }
  for (const name of ['types', 'taxonomies', 'users/me']) routes[`/wp/v2/${name}`] = describeRoute('wp/v2', ITEM_ARGS);
  return {
    name: 'Fake WordPress',
    description: '',
    url: site.url,
    home: site.url,
    gmt_offset: site.offsetHours,
    timezone_string: '',
    namespaces: [...new Set(RESOURCES.map((resource) => resource.namespace))],
    authentication: {
      'application-passwords': { endpoints: { authorization: `${site.url}/wp-admin/authorize-application.php` } },
    },
    routes,
  };
}

/** The reply to OPTIONS. Fields that tests add to items are not in the schema, like those of many plugins. */
export function describeOptions(resource: Resource, args: Args) {
  const property = (context: string[]) => (name: string) => {
    const type = Object.entries(TYPES_OF_FIELDS).find(([, names]) => names.split(' ').includes(name))?.[0];
    const isTextId = name === 'id' && resource.kind === 'template';
    return [name, { type: isTextId ? 'string' : (type ?? 'string'), context }];
  };
  const properties = [
    ...resource.fields.map(property(['view', 'edit', 'embed'])),
    ...resource.editFields.map(property(['edit'])),
  ];
  return {
    ...describeRoute(resource.namespace, args),
    schema: {
      $schema: 'http://json-schema.org/draft-04/schema#',
      title: resource.slug,
      type: 'object',
      properties: Object.fromEntries(properties),
    },
  };
}

function describeKinds(site: Site, kinds: string[], more: (resource: Resource) => object) {
  const entries = RESOURCES.filter(({ kind }) => kinds.includes(kind)).map((resource) => {
    const { slug, base, namespace, hierarchical } = resource;
    const name = base.charAt(0).toUpperCase() + base.slice(1);
    const _links = { 'wp:items': [{ href: `${site.url}/wp-json${routeOf(resource)}` }] };
    const common = { name, slug, description: '', hierarchical, rest_base: base, rest_namespace: namespace };
    return [slug, { ...common, ...more(resource), _links }];
  });
  return Object.fromEntries(entries);
}

export const describeTypes = (site: Site) =>
  describeKinds(site, ['post', 'template'], ({ taxonomies }) => ({
    taxonomies: taxonomies.map((base) => resourceNamed(base).slug),
  }));

export const describeTaxonomies = (site: Site) =>
  describeKinds(site, ['term'], ({ base }) => ({
    types: POST_TYPES.filter((type) => type.taxonomies.includes(base)).map((type) => type.slug),
  }));
