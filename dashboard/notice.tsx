import type { ComponentChildren } from 'preact';

/** A failure in words, with what can be done about it. Without a message it is not there. */
export function Notice({ message, children }: { message?: string | null; children?: ComponentChildren }) {
  if (!message) return null;
  return (
    <div class="notice bad" role="alert">
      <p>{message}</p>
      {children}
    </div>
  );
}
