import type { Account } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useRead } from '../../api/queries.ts';
import { useAccount } from '../../app/account.ts';
import { count, rateLimitsText } from '../../format/numbers.ts';
import { DialogButton } from '../../ui/dialog-host.tsx';
import { FormDialog } from '../../ui/dialog.tsx';
import { Choice, SelectField, TextField } from '../../ui/fields.tsx';
import type { FormValues } from '../../ui/form-values.ts';
import { Card } from '../../ui/page.tsx';
import { RateLimitsField, readRateLimits } from '../../ui/rate-limits-field.tsx';
import { Facts } from '../../ui/values.tsx';
import { useAdmin } from '../admin.ts';

const FROM_PLAN = "The plan's";

function EditOverrides({ of: { accountId, name, overrides } }: { of: Account }): ReactNode {
  const admin = useAdmin();
  const planMeter = useRead(useAccount().api, 'GET /usage', {}).data?.quota?.meter;
  const meter = overrides.quota ? overrides.quota.meter : planMeter;
  function save(form: FormValues): Promise<Account> {
    const [limits, unlimited] = [readRateLimits(form), form.has('unlimited')];
    if (unlimited && limits.length > 0) throw new Error('Give rate limits or choose “No rate limits”, but not both.');
    const per = form.text('per') === 'day' ? 'day' : 'month';
    return admin.call('PATCH /accounts/{accountId}', {
      params: { accountId },
      body: {
        overrides: {
          rateLimits: unlimited || limits.length > 0 ? limits : null,
          quota: form.text('quota')
            ? { limit: Number(form.text('quota')), per, meter: form.text('meter') || undefined }
            : null,
          maxKeys: form.text('maxKeys') ? Number(form.text('maxKeys')) : null,
        },
      },
    });
  }
  return (
    <FormDialog title={`Limits for ${name}`} submit="Save" done="The limits are in force." run={save}>
      <p>
        Each replaces the plan's setting for this account, also after a change of plan. Leave one empty to use the
        plan's.
      </p>
      <RateLimitsField limits={overrides.rateLimits} hint="All of the account's keys share them." />
      <Choice name="unlimited" label="No rate limits" defaultChecked={overrides.rateLimits?.length === 0} />
      <div className="columns">
        <TextField label="Quota" name="quota" type="number" min={0} defaultValue={overrides.quota?.limit} />
        <SelectField
          label="Quota period"
          name="per"
          options={{ month: 'A month', day: 'A day' }}
          defaultValue={overrides.quota?.per}
        />
      </div>
      <TextField label="Meter that it counts" name="meter" hint="Empty counts calls." defaultValue={meter} />
      <TextField label="Most keys" name="maxKeys" type="number" min={1} defaultValue={overrides.maxKeys} />
    </FormDialog>
  );
}

export function OverridesCard({ of: account }: { of: Account }): ReactNode {
  const { rateLimits, quota, maxKeys } = account.overrides;
  return (
    <Card
      title="Limits"
      about="This account's own settings, in place of its plan's"
      actions={
        <DialogButton look="quiet" dialog={<EditOverrides of={account} />}>
          Change limits
        </DialogButton>
      }
    >
      <div className="padded">
        <Facts
          of={{
            'Rate limits': rateLimits ? rateLimitsText(rateLimits) || 'None' : FROM_PLAN,
            Quota: quota ? `${[count(quota.limit), quota.meter].join(' ').trim()} a ${quota.per}` : FROM_PLAN,
            'Most keys': maxKeys ? count(maxKeys) : FROM_PLAN,
          }}
        />
      </div>
    </Card>
  );
}
