import type { ReactNode } from 'react';
import { Brand } from './brand.tsx';
import { useTitle } from './title.ts';

/** The frame of the pages that come before signing in. */
export function Gate({ title, wide, children }: { title: string; wide?: boolean; children: ReactNode }): ReactNode {
  useTitle(title);
  return (
    <main className={wide ? 'gate wide' : 'gate'}>
      <Brand />
      <div className="card stack">
        <h1 aria-live="polite">{title}</h1>
        {children}
      </div>
    </main>
  );
}
