import { useEffect, useState } from 'preact/hooks';
import type { SiteStatus } from '../src/client.ts';
import { client, onAnyActivity } from './api.ts';
import { explain } from './session.ts';

const POLL_MS = 3000;
const MIN_GAP_MS = 400;
/** The gap after a read, as a multiple of the time it took: many busy sites must not keep the server reading. */
const GAP_FACTOR = 4;

export type Sites = { sites?: SiteStatus[]; error?: string };

/** Every site's status, read on a timer and, with `streaming`, at each sign of activity. A failure keeps the last. */
export function useSites(streaming: boolean): Sites {
  const [state, setState] = useState<Sites>({});
  useEffect(() => {
    let wanted = false;
    let reading = false;
    let stopped = false;
    let stopStream: (() => void) | undefined;

    async function read(): Promise<void> {
      wanted = true;
      if (reading) return;
      reading = true;
      while (wanted && !stopped && !document.hidden) {
        wanted = false;
        const startMs = performance.now();
        const found = await client.sites().then(
          (sites): Sites => ({ sites, error: undefined }),
          (error: unknown): Sites => ({ error: explain(error) }),
        );
        if (!stopped) setState((last) => ({ ...last, ...found }));
        const gapMs = Math.min(POLL_MS, Math.max(MIN_GAP_MS, GAP_FACTOR * (performance.now() - startMs)));
        await new Promise((resolve) => setTimeout(resolve, gapMs));
      }
      reading = false;
    }

    // A hidden tab gives up its stream: all tabs share the browser's six connections to a host.
    function follow(): void {
      stopStream?.();
      stopStream = streaming && !document.hidden ? onAnyActivity(read) : undefined;
      void read();
    }

    const timer = setInterval(read, POLL_MS);
    document.addEventListener('visibilitychange', follow);
    follow();
    return () => {
      stopped = true;
      clearInterval(timer);
      stopStream?.();
      document.removeEventListener('visibilitychange', follow);
    };
  }, [streaming]);
  return state;
}
