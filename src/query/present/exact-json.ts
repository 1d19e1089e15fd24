import type { Body } from '../../rules/resource.ts';

// A plugin's field can hold a number that a double would round. It travels as text that begins with NUL, which no
// stored text can hold, and is written out as the number that it was.

/** Spelt out, since V8 skips ahead only through what is written before the first quantifier. */
const MAY_HOLD_LONG_NUMBER = new RegExp(`${'[\\d.]'.repeat(16)}(?<=[ []-?.{16})`);
const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?[\d.]{16,})/g;
const STRING_OR_MARKED_NUMBER = /"\\u0000(-?[\d.]+)"|"[^"\\]*(?:\\.[^"\\]*)*"/g;

export function parseExactly(json: string): Body {
  if (!MAY_HOLD_LONG_NUMBER.test(json)) return JSON.parse(json);
  return JSON.parse(json.replace(STRING_OR_LONG_NUMBER, (match, number) => (number ? `"\\u0000${number}"` : match)));
}

export function stringifyExactly(value: unknown): string {
  const json = JSON.stringify(value);
  return json.includes('\\u0000') ? json.replace(STRING_OR_MARKED_NUMBER, (match, number) => number ?? match) : json;
}
