import { useQuery } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { Link } from 'react-router';
import { hasStatus } from '../api/request-error.ts';
import { useSettings } from '../app/settings.ts';
import { AuthLayout } from '../layout/auth-layout.tsx';
import { Button } from '../ui/button.tsx';
import { ErrorNotice } from '../ui/notice.tsx';
import { Loaded } from '../ui/states.tsx';
import { session } from './session.ts';

/** The link is redeemed on a click, so a mail scanner that opens it does not use it up. */
export function RedeemLink({ token }: { token: string }): ReactNode {
  const signsUp = useSettings().storefront?.signUp;
  const body = { token };
  const preview = useQuery({
    queryKey: ['link', token],
    queryFn: () => session.call('POST /links/preview', { body }),
    staleTime: Infinity,
  });
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<Error | null>(null);

  function signIn(): void {
    setBusy(true);
    session.call('POST /sign-in', { body }).then(
      // A full load, as the server renders the consent screen.
      ({ next }) => location.replace(next),
      (failure: Error) => {
        setError(failure);
        setBusy(false);
      },
    );
  }

  if ([preview.error, error].some((one) => hasStatus(one, 401) || hasStatus(one, 400))) {
    return (
      <AuthLayout title="This link no longer works">
        <p className="muted">A sign-in link works once, and only for a while.</p>
        <Link className="button primary" to="/sign-in">
          Get a new link
        </Link>
        {signsUp && (
          <Link className="button" to="/sign-up" reloadDocument>
            Sign up again
          </Link>
        )}
        <Link className="button" to="/">
          I am already signed in
        </Link>
      </AuthLayout>
    );
  }
  return (
    <AuthLayout title={preview.data?.signUp ? 'Finish signing up' : 'Sign in'}>
      <Loaded from={preview}>
        {({ email, accountName, signUp }) => (
          <>
            <p className="muted">
              {signUp ? 'Create the account' : 'Continue to'} <strong>{accountName}</strong> {signUp ? 'for' : 'as'}{' '}
              <strong>{email}</strong>.
            </p>
            <ErrorNotice error={error} />
            <Button look="primary" busy={busy} onClick={signIn} autoFocus>
              {signUp ? 'Create account' : 'Sign in'}
            </Button>
          </>
        )}
      </Loaded>
    </AuthLayout>
  );
}
