import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type Minute, readActivity } from '../api.ts';

/** A site's last hour. It is read only while its element is on the screen, so a long page costs no more than a short. */
export function useActivity(site: string, element: RefObject<Element | null>, everyMs: number): Minute[] | undefined {
  const [minutes, setMinutes] = useState<Minute[]>();
  useEffect(() => {
    let timer: ReturnType<typeof setInterval> | undefined;
    let reading = false;
    async function read(): Promise<void> {
      if (reading || document.hidden) return;
      reading = true;
      // The read of the sites fails too, and reports it.
      await readActivity(site).then(setMinutes, () => {});
      reading = false;
    }
    const observer = new IntersectionObserver((entries) => {
      clearInterval(timer);
      if (!entries.at(-1)?.isIntersecting) return;
      timer = setInterval(read, everyMs);
      void read();
    });
    if (element.current) observer.observe(element.current);
    return () => {
      observer.disconnect();
      clearInterval(timer);
    };
  }, [site, element, everyMs]);
  return minutes;
}
