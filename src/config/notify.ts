import { createRequire } from 'node:module';
import * as z from 'zod';
import { WpmirrorError } from '../base/errors.ts';
import type { EndpointSettings } from '../base/settings.ts';

// No message here repeats a value: the URL can be as secret as the secret.

function isSigningSecret(text: string): boolean {
  const { Webhook } = createRequire(import.meta.url)('standardwebhooks') as typeof import('standardwebhooks');
  try {
    return Boolean(new Webhook(text));
  } catch {
    return false;
  }
}

const A_URL = 'must be a URL such as https://example.com/api/revalidate';
const A_SECRET = 'must be whsec_ and then base64, such as "openssl rand -base64 32" prints';
const names = z
  .array(z.string('must be text').trim().min(1, 'must not be empty'), 'must be a list')
  .min(1, 'must not be empty: leave it out to mean all');

export const endpointSchema = z.strictObject({
  url: z
    .string(A_URL)
    .trim()
    .refine((url) => /^https?:\/\/\S+$/i.test(url) && URL.canParse(url), A_URL),
  secret: z.string(A_SECRET).trim().refine(isSigningSecret, A_SECRET).optional(),
  sites: names.optional(),
  resources: names.optional(),
});

type Notify = Record<string, z.output<typeof endpointSchema>> | undefined;

export function requireKnownSites(notify: Notify, sites: string[], locate: (path: PropertyKey[]) => string): void {
  // Without sites in the config, the command line names one.
  if (sites.length === 0) return;
  for (const [name, endpoint] of Object.entries(notify ?? {})) {
    if (endpoint.sites?.every((site) => sites.includes(site)) ?? true) continue;
    const where = locate(['notify', name, 'sites']);
    throw new WpmirrorError('bad_config', `${where} names a site that is not in the config: use ${sites.join(', ')}.`);
  }
}

/**
 * The endpoints that follow one of this process's sites. An endpoint follows all its sites also where a flag has
 * selected one of them, so that it gets their changes in one order.
 */
export function resolveEndpoints(notify: Notify, ownSites: string[], allSites: string[]): EndpointSettings[] {
  const everySite = allSites.length > 0 ? allSites : ownSites;
  return Object.entries(notify ?? {})
    .map(([name, { url, secret, sites = everySite, resources }]) => ({
      name,
      url,
      secret,
      sites: [...new Set(sites)],
      resources,
    }))
    .filter(({ sites }) => ownSites.length === 0 || sites.some((site) => ownSites.includes(site)));
}
