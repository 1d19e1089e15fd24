import { WpmirrorError } from '../sync/errors.ts';

export function requireInteger(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (value === undefined || (Number.isSafeInteger(value) && (value as number) >= min && (value as number) <= max))
    return;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new WpmirrorError('bad_argument', `${name} must be a whole number ${range}, not ${String(value)}.`);
}

export function requireKnownOptions(options: object, known: string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new WpmirrorError('bad_argument', `"${unknown}" is not an option here: use ${known.join(', ')}.`);
}
