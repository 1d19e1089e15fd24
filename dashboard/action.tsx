import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { explain } from './session.ts';

type Props = {
  run: () => Promise<unknown>;
  /** Hears of a failure, and gets an empty text when the next attempt starts. */
  onError: (message: string) => void;
  disabled?: boolean;
  children: ComponentChildren;
};

/** A button for a call to the server. It is never truly `disabled`, which would drop the keyboard's focus. */
export function Action({ run, onError, disabled = false, children }: Props) {
  const [busy, setBusy] = useState(false);
  async function onClick(): Promise<void> {
    if (busy || disabled) return;
    setBusy(true);
    onError('');
    await run().catch((error: unknown) => onError(explain(error)));
    setBusy(false);
  }
  return (
    <button type="button" aria-busy={busy} aria-disabled={busy || disabled} onClick={onClick}>
      {children}
    </button>
  );
}
