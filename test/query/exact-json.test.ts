import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExactly, writeExactly } from '../../src/query/present/exact-json.ts';
import { pickFields } from '../../src/query/present/fields.ts';

const written = (value) => String(writeExactly(value));

/** With the spaces that Postgres puts in. */
function asStored(value) {
  if (Array.isArray(value)) return `[${value.map(asStored).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const pairs = Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}: ${asStored(inner)}`);
  return `{${pairs.join(', ')}}`;
}

test('bodies are written as they were stored, whatever their text and wherever a content is', () => {
  const pieces = ['"', '\\', '\\u0000', '$&', 'é😀\n', ' 12345678901234567', '"content": {"rendered": "'];
  const text = fc.array(fc.constantFrom(...pieces)).map((some) => some.join(''));
  const keys = fc.constantFrom('content', 'rendered', 'acf', 'a"content');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.constant(null),
      fc.record({ rendered: text }),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(keys, tie('value')),
    ),
  }));
  const isKept = (bodies) => {
    const read = bodies.map((body) => parseExactly(asStored(body)));
    expect(written([read, read])).toBe(JSON.stringify([bodies, bodies]));
  };
  fc.assert(fc.property(fc.array(fc.dictionary(keys, value), { maxLength: 3 }), isKept), { seed: 1, numRuns: 500 });
});

test('long numbers keep their digits on both sides of a content', () => {
  const body = parseExactly('{"a": [-1234567890123456789], "content": {"rendered": "x"}, "z": 0.12345678901234567891}');
  expect(written(body)).toBe('{"a":[-1234567890123456789],"content":{"rendered":"x"},"z":0.12345678901234567891}');
});

test('`_fields` takes a content for the string that it is', () => {
  const body = parseExactly('{"id": 1, "content": {"rendered": "x", "protected": false}}');
  expect(written(pickFields(body, ['content.rendered.length']))).toBe('{"content":{"rendered":"x"}}');
});
