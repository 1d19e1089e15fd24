// Values arrive as Postgres's own text, with the OID of their type. Numbers and JSON are passed on digit for digit.

const BOOLEAN = 16;
const TIMESTAMPTZ = 1184;
const NUMBERS = new Set([20, 21, 23, 26, 700, 701, 1700]);
const JSONS = new Set([114, 3802]);
/** Array types, each with the type of its elements. */
const ARRAYS = new Map([
  [1000, 16],
  [1005, 21],
  [1007, 23],
  [1016, 20],
  [1021, 700],
  [1022, 701],
  [1231, 1700],
  [1009, 25],
  [1015, 25],
  [1003, 25],
  [199, 114],
  [3807, 3802],
  [1185, 1184],
]);

function arrayToJson(text: string, elementType: number): string {
  return text.replace(/^[^{]*/, '').replace(/[{}]|"((?:\\.|[^"\\])*)"|[^,{}]+/gs, (token, quoted?: string) => {
    if (token === '{' || token === '}') return token === '{' ? '[' : ']';
    return toJson(quoted?.replace(/\\(.)/gs, '$1') ?? (token === 'NULL' ? null : token), elementType);
  });
}

export function toJson(text: string | null, type: number): string {
  if (text === null) return 'null';
  if (JSONS.has(type) || (NUMBERS.has(type) && /^-?\d/.test(text))) return text;
  if (type === BOOLEAN) return String(text === 't');
  if (type === TIMESTAMPTZ && !Number.isNaN(Date.parse(text))) return JSON.stringify(new Date(text));
  const elementType = ARRAYS.get(type);
  return elementType ? arrayToJson(text, elementType) : JSON.stringify(text);
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe, and on a terminal controls are dropped. */
export function toCsv(text: string | null, type: number | undefined, forTerminal: boolean): string {
  if (text === null) return '';
  if (NUMBERS.has(type ?? 0)) return text;
  const shown = forTerminal ? text.replace(/(?![\t\n])\p{Cc}/gu, '') : text;
  const inert = /^[=+\-@\t\r]/.test(shown) ? `'${shown}` : shown;
  return inert === '' || /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
