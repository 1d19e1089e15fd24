export const number = (value: number): string => value.toLocaleString('en');

export const counted = (count: number, noun: string): string => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  return seconds < 2 * 86_400 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}

const DAY = new Intl.DateTimeFormat('en', { dateStyle: 'medium' });

/** WordPress leaves the zone off its GMT dates, and plugins can put anything there. */
export function dayOf(gmt: string | null): string {
  const ms = Date.parse(gmt?.replace(/Z?$/, 'Z') ?? '');
  return Number.isNaN(ms) ? '' : DAY.format(ms);
}

/** The text of a site's HTML. A parsed document runs no script and loads nothing. */
export function textOf(html: string): string {
  return /[<&]/.test(html) ? (new DOMParser().parseFromString(html, 'text/html').body.textContent ?? '') : html;
}
