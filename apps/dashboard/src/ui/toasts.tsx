import { useEffect, useState, type ReactNode } from 'react';
import { Button } from './button.tsx';
import { Notice } from './notice.tsx';

interface Toast {
  text: string;
  tone: 'good' | 'bad';
}

const SHOWN_MS = 5_000;
let show: ((toast: Toast) => void) | undefined;

/** A success toast disappears by itself. An error stays until it is dismissed or replaced. */
export function toast(text: string, tone: Toast['tone'] = 'good'): void {
  show?.({ text, tone });
}

export function Toasts(): ReactNode {
  const [current, setCurrent] = useState<Toast>();
  useEffect(() => {
    show = setCurrent;
    if (current?.tone !== 'good') return;
    const timer = setTimeout(() => setCurrent(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [current]);
  const dismiss = (
    <Button look="small" onClick={() => setCurrent(undefined)}>
      Dismiss
    </Button>
  );
  return (
    <div className="toasts" role="status">
      {current && (
        <Notice tone={current.tone} action={current.tone === 'bad' && dismiss}>
          {current.text}
        </Notice>
      )}
    </div>
  );
}
