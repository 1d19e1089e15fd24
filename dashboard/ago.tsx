import { useEffect, useState } from 'preact/hooks';
import { duration } from './format.ts';

/** The time since a moment, counting on by itself. */
export function Ago({ time }: { time: string }) {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  const ageMs = Date.now() - Date.parse(time);
  return (
    <time dateTime={time} title={new Date(time).toLocaleString()}>
      {ageMs < 1500 ? 'just now' : `${duration(ageMs)} ago`}
    </time>
  );
}
