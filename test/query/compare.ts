/** Orders in which items can tie. MySQL promises nothing of their order, so only that of the values is compared. */
const TIES = { author: 'author', parent: 'parent', menu_order: 'menu_order', count: 'count' };

/** Takes out the known differences that docs/replica.md lists. */
export function comparable(key, value) {
  if (key === 'predecessor-version') return undefined;
  if (key === 'version-history') return value.map(({ href }) => ({ href }));
  return typeof value === 'string' ? value.replace(/\/\/\d\.gravatar/, '//gravatar') : value;
}

/** The known difference in the code with which WordPress 6.5.5 refuses one user in `context=edit`. */
function currentCode(request, code) {
  const isOlder = code === 'rest_user_cannot_view' && /\/users\/\d+\?(.*&)?context=edit/.test(request);
  return isOlder ? 'rest_forbidden_context' : code;
}

/** All of a reply that a client can depend on, with the API's own address left out. */
export async function ask(root, request) {
  const response = await fetch(root + request);
  const body = JSON.parse(JSON.stringify(await response.json()).replaceAll(root, ''), comparable);
  const links = [...(response.headers.get('link') ?? '').matchAll(/<([^>]+)>; rel="(next|prev|alternate)"/g)];
  const reply = {
    status: response.status,
    total: response.headers.get('x-wp-total'),
    totalPages: response.headers.get('x-wp-totalpages'),
    links: links.map(([, url, rel]) => {
      const { origin, pathname, searchParams } = new URL(url);
      return `${rel} ${(origin + pathname).replace(root, '')} ${searchParams.get('page')}`;
    }),
  };
  if (response.ok) return { ...reply, body };
  return {
    ...reply,
    body: {
      code: currentCode(request, body.code),
      status: body.data?.status,
      params: Object.keys(body.data?.params ?? {}),
    },
  };
}

/** The site's reply and the replica's, which must be equal. */
export async function askBoth(roots, request) {
  const url = new URL(request, 'http://site');
  const isComments = url.pathname.endsWith('comments');
  const tied = !isComments && TIES[url.searchParams.get('orderby')];
  if (!tied) return Promise.all(roots.map((root) => ask(root, request)));

  for (const name of ['page', 'offset', '_fields', 'context']) url.searchParams.delete(name);
  url.searchParams.set('per_page', '100');
  const replies = await Promise.all(roots.map((root) => ask(root, url.pathname + url.search)));
  const field = url.pathname.endsWith('media') && tied === 'parent' ? 'post' : tied;
  return replies.map(({ body, ...rest }) =>
    Array.isArray(body)
      ? { ...rest, order: body.map((item) => item[field]), body: body.toSorted((a, b) => a.id - b.id) }
      : { ...rest, body },
  );
}
