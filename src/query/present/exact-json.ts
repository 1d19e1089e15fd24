import type { Body } from '../../rules/resource.ts';

// Two things reach a reply as they are stored. A plugin's field can hold a number that a double would round, and
// reading and writing an item's content is much of the work. Each travels under a mark that begins with NUL,
// which no stored text can hold.

/** Spelt out, since V8 skips ahead only through what is written before the first quantifier. */
const MAY_HOLD_LONG_NUMBER = new RegExp(`${'[\\d.]'.repeat(16)}(?<=[ []-?.{16})`);
const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?[\d.]{16,})/g;
const STRING_OR_MARKED_NUMBER = /"\\u0000(-?[\d.]+)"|"[^"\\]*(?:\\.[^"\\]*)*"/g;

/** As Postgres writes it. Within a string, its quotes would be escaped. */
const BEFORE_CONTENT = '"content": {"rendered": ';
const MARK = '\0';
const MARK_AS_JSON = JSON.stringify(MARK);

/** What the `JSON.stringify` that is running has met, in order. */
let unread: string[] = [];

/** A string that is still JSON. Only `writeExactly` can write it. */
export class UnreadString {
  readonly #json: string;

  constructor(json: string) {
    this.#json = json;
  }

  toJSON(): string {
    unread.push(this.#json);
    return MARK;
  }
}

/** The index after the string that begins at `start`. */
function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); ; end = json.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (json[end - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end + 1;
  }
}

function parseWithNumbers(json: string): Body {
  if (!MAY_HOLD_LONG_NUMBER.test(json)) return JSON.parse(json);
  return JSON.parse(json.replace(STRING_OR_LONG_NUMBER, (match, number) => (number ? `"\\u0000${number}"` : match)));
}

export function parseExactly(json: string): Body {
  const at = json.indexOf(`${BEFORE_CONTENT}"`);
  if (at < 0) return parseWithNumbers(json);
  const start = at + BEFORE_CONTENT.length;
  const end = endOfString(json, start);
  const body = parseWithNumbers(json.slice(0, start) + MARK_AS_JSON + json.slice(end));
  const content = body.content as { rendered?: unknown } | null | undefined;
  // A plugin's field has a `content` of its own.
  if (content?.rendered !== MARK) return parseWithNumbers(json);
  content.rendered = new UnreadString(json.slice(start, end));
  return body;
}

/** Joining the pieces first would copy them all once more, at two bytes a letter if one of them needs that. */
function toBytes(pieces: string[]): Buffer {
  const bytes = Buffer.allocUnsafe(pieces.reduce((sum, piece) => sum + Buffer.byteLength(piece), 0));
  let at = 0;
  for (const piece of pieces) at += bytes.write(piece, at);
  return bytes;
}

export function writeExactly(value: unknown): Buffer {
  unread = [];
  const marked = JSON.stringify(value);
  const json = /\\u0000[-\d]/.test(marked)
    ? marked.replace(STRING_OR_MARKED_NUMBER, (match, number) => number ?? match)
    : marked;
  return toBytes(
    json.split(MARK_AS_JSON).flatMap((piece, n) => (n > 0 ? [unread[n - 1] ?? MARK_AS_JSON, piece] : piece)),
  );
}
