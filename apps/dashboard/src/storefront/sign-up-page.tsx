import { useState, type ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { useAction } from '../api/queries.ts';
import { useSettings } from '../app/settings.ts';
import { planTitle } from '../billing/pricing.tsx';
import { AuthLayout } from '../layout/auth-layout.tsx';
import { session } from '../sign-in/session.ts';
import { Button } from '../ui/button.tsx';
import { EmailField, TextField } from '../ui/fields.tsx';
import { submitHandler, type FormValues } from '../ui/form-values.ts';
import { ErrorNotice } from '../ui/notice.tsx';
import { PlanPrice } from './plan-summary.tsx';
import { usePlans, type ListedPlan } from './plans.ts';
import { TurnstileWidget } from './turnstile-widget.tsx';

function ChosenPlan({ plan }: { plan: ListedPlan }): ReactNode {
  return (
    <div className="chosen-plan spread">
      <div>
        <strong>{planTitle(plan)}</strong>
        {plan.billing !== 'free' && <PlanPrice plan={plan} />}
      </div>
      <Link to="/pricing" reloadDocument>
        Change plan
      </Link>
    </div>
  );
}

export function SignUpPage(): ReactNode {
  const { turnstile, links } = useSettings().storefront ?? {};
  const wanted = useSearchParams()[0].get('plan');
  const plans = usePlans().data?.plans;
  const chosen = plans?.find(({ plan }) => plan === wanted);
  const [token, setToken] = useState<string>();
  const [attempts, setAttempts] = useState(0);
  const request = useAction(async (form: FormValues) => {
    if (turnstile && !token) throw new Error('Wait for the check against bots to finish, and try again.');
    const plan = plans ? chosen?.plan : (wanted ?? undefined);
    const body = { email: form.text('email'), name: form.text('name') || undefined, plan };
    const headers = token ? { 'cf-turnstile-token': token } : undefined;
    const reply = await session.call('POST /sign-up', { body }, headers).finally(() => setAttempts(attempts + 1));
    return { ...body, ...reply };
  });

  if (request.data) {
    return (
      <AuthLayout title="Check your mail">
        <p className="muted">
          A link is on its way to <strong>{request.data.email}</strong>. It works once, within{' '}
          {Math.ceil(request.data.expiresInSeconds / 60)} min. If you have an account already, it signs you in.
        </p>
        <Button onClick={request.reset}>Use another address</Button>
      </AuthLayout>
    );
  }
  return (
    <AuthLayout title="Create your account">
      {chosen && <ChosenPlan plan={chosen} />}
      <form className="stack" onSubmit={submitHandler(request)}>
        <EmailField
          label="Email"
          name="email"
          autoComplete="email"
          placeholder="you@company.com"
          hint="There is no password. We mail you a link."
          required
          autoFocus
        />
        <TextField label="Company or project (optional)" name="name" autoComplete="organization" maxLength={200} />
        {turnstile && <TurnstileWidget key={attempts} {...turnstile} onToken={setToken} />}
        <ErrorNotice error={request.error} />
        <Button type="submit" look="primary" busy={request.isPending}>
          Sign up
        </Button>
        {links?.terms && (
          <p>
            <small>
              By signing up you accept the <a href={links.terms}>terms of service</a>.
            </small>
          </p>
        )}
      </form>
      <p className="muted auth-switch">
        Have an account?{' '}
        <Link to="/sign-in" reloadDocument>
          Sign in
        </Link>
      </p>
    </AuthLayout>
  );
}
