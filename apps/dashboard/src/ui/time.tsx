import { useEffect, useState, type ReactNode } from 'react';
import { countdown, dateAndTime, relative } from '../format/times.ts';

function useNow(every: number): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), every);
    return () => clearInterval(timer);
  }, [every]);
  return Date.now();
}

export function Time({ at }: { at: string | null }): ReactNode {
  const now = useNow(30_000);
  if (!at) return <span className="muted">Never</span>;
  return (
    <time dateTime={at} title={dateAndTime(at)}>
      {relative(at, now)}
    </time>
  );
}

export function Countdown({ to }: { to: string }): ReactNode {
  return (
    <span role="timer" title={dateAndTime(to)}>
      {countdown(Date.parse(to) - useNow(1_000))}
    </span>
  );
}
