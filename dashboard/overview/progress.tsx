import type { SiteStatus } from '../../src/client.ts';
import { number, sum } from '../format.ts';

type Tally = { total: number; cached: number; failed: number };

export function tally(resources: SiteStatus['resources']): Tally {
  return {
    total: sum(resources.map(({ total }) => total)),
    cached: sum(resources.map(({ entities }) => entities.cached)),
    failed: sum(resources.map(({ entities }) => entities.failed)),
  };
}

export const progressText = ({ total, cached }: Tally): string =>
  cached === total ? number(total) : `${number(cached)} of ${number(total)}`;

/** Repeats the figures beside it, so screen readers skip it. */
export function ProgressBar({ total, cached, failed }: Tally) {
  return (
    <span class="bar" aria-hidden="true">
      {cached > 0 && <span class={cached + failed < total ? 'busy' : 'good'} style={{ flexGrow: cached }} />}
      {failed > 0 && <span class="bad" style={{ flexGrow: failed }} />}
      {cached + failed < total && <span style={{ flexGrow: total - cached - failed }} />}
    </span>
  );
}
