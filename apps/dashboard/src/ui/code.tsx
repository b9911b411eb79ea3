import { useEffect, useRef, useState, type ReactNode } from 'react';
import { Button } from './button.tsx';

/** A labelled code block with a copy button. */
export function Code({ name, hint, children }: { name: string; hint?: ReactNode; children: string }): ReactNode {
  const text = useRef<HTMLPreElement>(null);
  const [outcome, setOutcome] = useState<'Copied' | 'Selected'>();
  useEffect(() => {
    if (!outcome) return;
    const timer = setTimeout(() => setOutcome(undefined), 2_500);
    return () => clearTimeout(timer);
  }, [outcome]);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(children);
      setOutcome('Copied');
    } catch {
      // Plain HTTP has no clipboard API. If the older way fails too, the text is at least selected.
      if (text.current) getSelection()?.selectAllChildren(text.current);
      setOutcome(document.execCommand('copy') ? 'Copied' : 'Selected');
    }
  }

  return (
    <div className="code" role="group" aria-label={name}>
      <div className="spread">
        <span className="label">{name}</span>
        <Button look="quiet" icon={outcome ? 'check' : 'copy'} onClick={() => void copy()}>
          <span aria-live="polite">{outcome ?? 'Copy'}</span>
        </Button>
      </div>
      <pre ref={text}>{children}</pre>
      {hint && <small>{hint}</small>}
    </div>
  );
}
