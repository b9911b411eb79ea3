import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, NavLink } from 'react-router';
import { useSettings } from '../app/settings.ts';
import { useTitle } from '../app/title.ts';
import { Brand } from '../layout/brand.tsx';
import { ErrorBoundary } from '../layout/error-boundary.tsx';
import { SellerLinks } from '../layout/seller-links.tsx';
import { session } from '../sign-in/session.ts';

export function useIsSignedIn(): boolean {
  return useQuery({ queryKey: ['me'], queryFn: () => session.call('GET /me', {}) }).isSuccess;
}

/** The frame of the pages that anyone may read. */
export function StorefrontLayout({ title, children }: { title: string; children: ReactNode }): ReactNode {
  const { storefront } = useSettings();
  const isSignedIn = useIsSignedIn();
  const signsUp = storefront?.signUp && !isSignedIn;
  useTitle(title);
  return (
    <div className="storefront">
      <header>
        <a className="skip" href="#content">
          Skip to content
        </a>
        <Brand />
        <nav aria-label="Main">
          <NavLink to="/pricing">Pricing</NavLink>
          {storefront?.docs && <NavLink to="/docs">Docs</NavLink>}
        </nav>
        <div className="row">
          <Link className="button" to={isSignedIn ? '/' : '/sign-in'}>
            {isSignedIn ? 'Dashboard' : 'Sign in'}
          </Link>
          {signsUp && (
            <Link className="button primary" to="/sign-up" reloadDocument>
              Sign up
            </Link>
          )}
        </div>
      </header>
      <main id="content" className="stack loose" tabIndex={-1}>
        <ErrorBoundary>{children}</ErrorBoundary>
      </main>
      <footer>
        <SellerLinks />
      </footer>
    </div>
  );
}
