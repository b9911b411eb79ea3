import type { ReactNode } from 'react';
import { Brand } from './brand.tsx';
import { SellerLinks } from './seller-links.tsx';
import { useTitle } from '../app/title.ts';

/** The layout of the pages that need no sign-in. */
export function AuthLayout({
  title,
  wide,
  children,
}: {
  title: string;
  wide?: boolean;
  children: ReactNode;
}): ReactNode {
  useTitle(title);
  return (
    <main className={wide ? 'auth-layout wide' : 'auth-layout'}>
      <Brand />
      <div className="card stack">
        <h1 aria-live="polite">{title}</h1>
        {children}
      </div>
      <SellerLinks />
    </main>
  );
}
