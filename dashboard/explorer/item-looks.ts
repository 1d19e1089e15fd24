import type { Item } from '../../src/client.ts';
import type { Look } from '../badge.tsx';
import { textOf } from '../format.ts';

export const ITEM_LOOKS: Record<Item['state'], Look> = {
  cached: { label: 'Cached', tone: 'good', meaning: 'Stored, and the same as on the site' },
  stale: { label: 'Stale', tone: 'warn', meaning: 'Stored, but the site has changed it' },
  missing: { label: 'Missing', tone: 'quiet', meaning: 'Listed, and not fetched yet' },
  fetching: { label: 'Fetching', tone: 'busy', meaning: 'Being fetched for the first time' },
  fetching_with_data: { label: 'Updating', tone: 'busy', meaning: 'Stored, and being fetched again' },
  failed: { label: 'Failed', tone: 'bad', meaning: 'The fetch failed, and nothing is stored' },
  failed_with_data: { label: 'Update failed', tone: 'bad', meaning: 'The fetch failed, and the last copy is kept' },
};

/** A raw value is shown as it was typed, and a rendered one without its tags. */
function plain(field: unknown): string {
  if (typeof field === 'string') return textOf(field);
  const { raw, rendered } = (field ?? {}) as Record<string, unknown>;
  return typeof raw === 'string' ? raw : typeof rendered === 'string' ? textOf(rendered) : '';
}

/** Terms and users have a name, and comments only their content. Undefined while there is no body. */
export function titleOf({ data }: Item): string | undefined {
  if (!data) return undefined;
  const text = plain(data.title ?? data.name ?? data.content);
  return text.trim().slice(0, 300) || '(no title)';
}
