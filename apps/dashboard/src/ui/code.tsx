import { useEffect, useRef, useState, type ReactNode } from 'react';
import { Button } from './button.tsx';

/** `name` says what it is, as in "Copy the key". */
export function Code({ name, children }: { name: string; children: string }): ReactNode {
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
      <pre ref={text}>{children}</pre>
      <Button look="small" icon={outcome ? 'check' : 'copy'} onClick={() => void copy()}>
        <span aria-live="polite">{outcome ?? 'Copy'}</span>
      </Button>
    </div>
  );
}

export function LabelledCode({
  name,
  hint,
  children,
}: {
  name: string;
  hint?: ReactNode;
  children: string;
}): ReactNode {
  return (
    <div className="stack tight">
      <span className="label" aria-hidden>
        {name}
      </span>
      <Code name={name}>{children}</Code>
      {hint && <small>{hint}</small>}
    </div>
  );
}
