import type { ReactNode } from 'react';
import { Link, useLocation } from 'react-router';
import { hasStatus } from '../api/request-error.ts';
import { useAction } from '../api/queries.ts';
import { AuthLayout } from '../layout/auth-layout.tsx';
import { session } from '../sign-in/session.ts';
import { Button } from '../ui/button.tsx';
import { ErrorNotice } from '../ui/notice.tsx';
import { KeyReveal } from './key-reveal.tsx';

/** The link is redeemed on a click, so a mail scanner that opens it does not use it up. */
export function FirstKeyPage(): ReactNode {
  const token = useLocation().hash.slice(1);
  const reveal = useAction(() => session.call('POST /first-key', { body: { token } }));

  if (reveal.data) {
    return (
      <AuthLayout title={`The key for ${reveal.data.accountName}`} wide>
        <KeyReveal issued={reveal.data} />
        <p className="muted">
          To see usage and to manage keys,{' '}
          <Link to="/sign-in" target="_blank">
            sign in to the dashboard
          </Link>{' '}
          with the address that got this link.
        </p>
      </AuthLayout>
    );
  }
  if (!token || hasStatus(reveal.error, 401)) {
    return (
      <AuthLayout title="This link no longer works">
        <p className="muted">
          It has been used, has expired or was not copied whole. You can sign in and create a key there.
        </p>
        <Link className="button primary" to="/sign-in?next=/dashboard/keys">
          Sign in
        </Link>
      </AuthLayout>
    );
  }
  return (
    <AuthLayout title="Your first API key">
      <p className="muted">The key is shown once, and this link works once. Have a safe place ready to keep it.</p>
      <ErrorNotice error={reveal.error} />
      <Button look="primary" icon="key" busy={reveal.isPending} onClick={() => reveal.mutate()} autoFocus>
        Reveal my key
      </Button>
    </AuthLayout>
  );
}
