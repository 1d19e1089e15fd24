import { type Client, getJson } from './client.ts';
import { SiteError } from './site-error.ts';

export const PROBE_TIMEOUT_MS = 15_000;

export function badCredentials({ site }: Client, cause: SiteError): SiteError {
  const who =
    site.auth && 'username' in site.auth ? `the application password of "${site.auth.username}"` : 'the token';
  const problem =
    cause.status === 403
      ? `accepts ${who}, but that account may not edit posts: use an Editor or Administrator, or set "context: view"`
      : `did not accept the credentials (${who}): check them, and that the web server passes the Authorization header on to PHP (for Apache, add SetEnvIf Authorization "(.*)" HTTP_AUTHORIZATION=$1)`;
  return new SiteError('bad_credentials', `${site.url} ${problem}.`, { status: cause.status, cause });
}

/**
 * The cheapest request that shows whether WordPress answers and takes the credentials. It tells a fault of the whole
 * site from a fault of one request. `/users/me` would not do, since security plugins remove it.
 */
export async function probeSite(client: Client): Promise<void> {
  const { context, auth } = client.site;
  let refusal: SiteError | undefined;
  // The second is for a site whose plugins have closed the first.
  for (const route of ['/wp/v2/types', '/wp/v2/posts']) {
    try {
      await getJson(client, route, { context, _fields: 'id', per_page: 1 }, { timeoutMs: PROBE_TIMEOUT_MS });
      return;
    } catch (error) {
      const isClosed = error instanceof SiteError && ['withheld', 'site_blocked'].includes(error.code);
      if (!isClosed) throw error;
      if (error.status !== 404) refusal = error;
    }
  }
  if (refusal?.code === 'withheld') throw auth ? badCredentials(client, refusal) : needsCredentials(refusal);
  if (refusal) throw refusal;
}

export function needsCredentials(cause: SiteError): SiteError {
  const fix = 'its API needs a login, so set WP_USER and WP_APP_PASSWORD, or auth in the config';
  return new SiteError('site_blocked', `${cause.message.replace(/\.$/, '')}: ${fix}.`, { status: cause.status, cause });
}
