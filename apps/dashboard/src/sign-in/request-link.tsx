import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { useAction } from '../api/queries.ts';
import { useSettings } from '../app/settings.ts';
import { AuthLayout } from '../layout/auth-layout.tsx';
import { Button } from '../ui/button.tsx';
import { EmailField } from '../ui/fields.tsx';
import { submitHandler, type FormValues } from '../ui/form-values.ts';
import { ErrorNotice } from '../ui/notice.tsx';
import { safeNextPath, session } from './session.ts';

export function RequestLink(): ReactNode {
  const { storefront } = useSettings();
  const [search] = useSearchParams();
  const request = useAction(async (form: FormValues) => {
    const body = { email: form.text('email'), next: safeNextPath(search.get('next')) };
    return { ...body, ...(await session.call('POST /links', { body })) };
  });

  if (request.data) {
    return (
      <AuthLayout title="Check your mail">
        <p className="muted">
          If <strong>{request.data.email}</strong> belongs to a member, a sign-in link is on its way. It works once,
          within {Math.ceil(request.data.expiresInSeconds / 60)} min.
        </p>
        <Button onClick={request.reset}>Use another address</Button>
      </AuthLayout>
    );
  }
  return (
    <AuthLayout title="Sign in">
      <p className="muted">There is no password. We mail you a link that signs you in.</p>
      <form className="stack" onSubmit={submitHandler(request)}>
        <EmailField label="Email" name="email" autoComplete="email" placeholder="you@company.com" required autoFocus />
        <ErrorNotice error={request.error} />
        <Button type="submit" look="primary" busy={request.isPending}>
          Mail me a link
        </Button>
      </form>
      {storefront && (
        <p className="muted auth-switch">
          New here? <Link to="/pricing">See the plans</Link>
          {storefront.signUp && (
            <>
              {' '}
              or{' '}
              <Link to="/sign-up" reloadDocument>
                sign up
              </Link>
            </>
          )}
        </p>
      )}
    </AuthLayout>
  );
}
