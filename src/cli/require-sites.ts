import type { Resolved } from '../config/resolve.ts';
import { WpmirrorError } from '../sync/errors.ts';

export function requireSites(resolved: Resolved, command: string): Resolved {
  if (resolved.settings.sites.length > 0) return resolved;
  throw new WpmirrorError(
    'bad_config',
    `No site is given: run "wpmirror ${command} https://example.com", or list sites in wpmirror.yaml.`,
  );
}
