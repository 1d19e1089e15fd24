import { useLayoutEffect, useState } from 'preact/hooks';
import { recall, remember } from './storage.ts';

/** Follows the system until it is pressed, and again once it is pressed back to the system's theme. */
export function ThemeSwitch() {
  const [chosen, setChosen] = useState(() => recall('localStorage', 'theme'));
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = chosen;
  }, [chosen]);

  function toggle(): void {
    const opposite = matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark';
    const next = chosen === opposite ? '' : opposite;
    remember('localStorage', 'theme', next);
    setChosen(next);
  }
  return (
    <button type="button" class="icon" title="Switch between light and dark" onClick={toggle}>
      <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.5" fill="none" stroke="currentColor" stroke-width="1.5" />
        <path d="M8 1.5a6.5 6.5 0 0 1 0 13z" fill="currentColor" />
      </svg>
    </button>
  );
}
