import type { ReactNode } from 'react';
import { hasStatus } from '../api/request-error.ts';
import { useAction } from '../api/queries.ts';
import { AuthLayout } from '../layout/auth-layout.tsx';
import { Button } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import { submitHandler, type FormValues } from '../ui/form-values.ts';
import { ErrorNotice } from '../ui/notice.tsx';
import { adminApi } from './admin.ts';

const WRONG = 'That is not the admin token. Check that it was copied whole.';

export function TokenPage({ onToken }: { onToken: (token: string) => void }): ReactNode {
  const check = useAction(async (form: FormValues) => {
    const token = form.text('token');
    // Such characters cannot be sent in a header.
    if (/[^ -~]/.test(token)) throw new Error(WRONG);
    await adminApi(token)
      .call('GET /accounts', { query: { limit: 1 } })
      .catch((error: Error) => {
        throw hasStatus(error, 401) ? new Error(WRONG) : error;
      });
    onToken(token);
  });
  return (
    <AuthLayout title="Operator console">
      <form className="stack" onSubmit={submitHandler(check)}>
        <TextField
          label="Admin token"
          name="token"
          type="password"
          required
          autoFocus
          hint={
            <>
              The value of <code>TOLLGATE_ADMIN_TOKEN</code>, or the one generated in the data folder. Only this tab
              keeps it.
            </>
          }
        />
        <ErrorNotice error={check.error} />
        <Button type="submit" look="primary" busy={check.isPending}>
          Open the console
        </Button>
      </form>
    </AuthLayout>
  );
}
