/** Longer JSON is shown without colours, which would take an element for each value. */
const MAX_COLOURED_LENGTH = 200_000;
const TOKEN = /("(?:[^"\\]|\\.)*":?|-?\d[\d.e+-]*|true|false|null)/;

const kindOf = (token: string): string => (token.endsWith(':') ? 'key' : token.startsWith('"') ? 'string' : 'literal');

export function Json({ value }: { value: unknown }) {
  const text = JSON.stringify(value, null, 2);
  const parts = text.length > MAX_COLOURED_LENGTH ? [text] : text.split(TOKEN);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must reach it.
    <pre class="json" tabIndex={0}>
      {parts.map((part, n) =>
        n % 2 === 0 ? (
          part
        ) : (
          <span key={n} class={kindOf(part)}>
            {part}
          </span>
        ),
      )}
    </pre>
  );
}
