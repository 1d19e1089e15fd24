import type { Minute } from '../api.ts';
import { counted, number, sum } from '../format.ts';

const HEIGHT = 40;
const NOUNS = { requests: 'request', changes: 'change' };
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });

/** A bar for each minute. Heights go by the square root, so that a backfill does not flatten the rest of the hour. */
export function Chart({ minutes, series }: { minutes: Minute[] | undefined; series: keyof typeof NOUNS }) {
  const values = minutes?.map((each) => each[series]) ?? [];
  const peak = Math.max(0, ...values);
  return (
    <div class={`stat chart ${series}`}>
      <span class="label">{series}, last hour</span>
      <strong>{minutes ? number(sum(values)) : '–'}</strong>
      <svg
        viewBox={`0 0 ${Math.max(1, values.length)} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`At most ${counted(peak, NOUNS[series])} a minute`}
      >
        {minutes?.map(({ minute, [series]: value }, n) => {
          const height = value === 0 ? 1.5 : Math.max(4, HEIGHT * Math.sqrt(value / peak));
          return (
            <rect key={minute} class={value === 0 ? 'zero' : ''} x={n} y={HEIGHT - height} width="0.72" height={height}>
              <title>{`${CLOCK.format(Date.parse(minute))}: ${counted(value, NOUNS[series])}`}</title>
            </rect>
          );
        })}
      </svg>
    </div>
  );
}
