import type { ReactNode } from 'react';
import { hasStatus } from '../api/failure.ts';
import { useAction } from '../api/queries.ts';
import { Gate } from '../app/gate.tsx';
import { Button } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import { submitting, type FormValues } from '../ui/form-values.ts';
import { ErrorNotice } from '../ui/notice.tsx';
import { adminApi } from './admin.ts';

const WRONG = 'That is not the admin token. Check that it was copied whole.';

export function TokenPage({ onToken }: { onToken: (token: string) => void }): ReactNode {
  const check = useAction(async (form: FormValues) => {
    const token = form.text('token');
    // No header could carry it.
    if (/[^ -~]/.test(token)) throw new Error(WRONG);
    await adminApi(token)
      .call('GET /accounts', { query: { limit: 1 } })
      .catch((error: Error) => {
        throw hasStatus(error, 401) ? new Error(WRONG) : error;
      });
    onToken(token);
  });
  return (
    <Gate title="Operator console">
      <form className="stack" onSubmit={submitting(check)}>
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
    </Gate>
  );
}
