import type { Key } from '@tollgate/client';
import { useState, type ReactNode } from 'react';
import type { AccountRoutes } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { useCurrency } from '../app/currency.ts';
import { useSettings } from '../app/settings.ts';
import { date } from '../format/times.ts';
import { Dialog, FormDialog } from '../ui/dialog.tsx';
import { LinesField, SelectField, TextField } from '../ui/fields.tsx';
import type { FormValues } from '../ui/form-values.ts';
import { RateLimitsField, readRateLimits } from '../ui/rate-limits-field.tsx';
import { readSpendLimit, SpendLimitField } from '../ui/spend-limit-field.tsx';
import type { Environment } from './environment.ts';
import { ExpiryField, readExpiry } from './expiry-field.tsx';
import { KeyDialog } from './key-reveal.tsx';
import { KeyWarnings } from './key-warnings.tsx';
import { ScopeChoices } from './scope-choices.tsx';

const TYPES = { secret: 'Secret: for your servers', publishable: 'Publishable: for web pages' };

function readKeySettings(form: FormValues): AccountRoutes['POST /api-keys']['input']['body'] {
  return {
    name: form.text('name'),
    scopes: form.all('scopes'),
    expiresAt: readExpiry(form),
    allowedIps: form.list('allowedIps'),
    rateLimits: readRateLimits(form),
    maxConcurrent: Number(form.text('maxConcurrent')) || null,
    spendLimit: readSpendLimit(form),
    allowedOrigins: form.has('allowedOrigins') ? form.list('allowedOrigins') : undefined,
  };
}

interface SettingsProps extends Pick<Key, 'type' | 'environment'> {
  expiry: string;
  of?: Key;
}

function KeySettingsFields({ type, environment, expiry, of: key }: SettingsProps): ReactNode {
  const { can } = useAccount();
  const currency = useCurrency();
  const { scopes, defaultScopes } = useSettings();
  const offered = scopes.filter(({ name, publishable }) => can(name) && (type === 'secret' || publishable));
  return (
    <>
      {type === 'publishable' && (
        <LinesField
          label="Allowed origins"
          name="allowedOrigins"
          defaultValue={key?.allowedOrigins.join('\n')}
          placeholder="https://app.example.com"
          hint="The sites that may use this key, one a line."
          required
        />
      )}
      <ScopeChoices offered={offered} chosen={key?.scopes ?? defaultScopes} hint="Choose only what the app needs." />
      <ExpiryField unchanged={expiry} />
      {currency && environment === 'live' && (
        <details open={Boolean(key?.spendLimit)}>
          <summary>Limit its spending</summary>
          <SpendLimitField limit={key?.spendLimit} currency={currency} />
        </details>
      )}
      <details open={Boolean(key?.rateLimits.length || key?.maxConcurrent)}>
        <summary>Limit its rate</summary>
        <div className="stack">
          <RateLimitsField limits={key?.rateLimits} hint="The plan's limits still apply, so these can only be lower." />
          <TextField
            label="Open calls at once"
            name="maxConcurrent"
            type="number"
            min={1}
            defaultValue={key?.maxConcurrent ?? ''}
            hint="Empty sets no limit of its own."
          />
        </div>
      </details>
      <details open={Boolean(key?.allowedIps.length)}>
        <summary>Restrict by IP address</summary>
        <LinesField
          label="Allowed addresses"
          name="allowedIps"
          defaultValue={key?.allowedIps.join('\n')}
          placeholder="203.0.113.0/24"
          hint="Addresses or CIDR ranges, one a line. Empty allows any."
        />
      </details>
    </>
  );
}

export function CreateKey({ environment }: { environment: Environment }): ReactNode {
  const { api } = useAccount();
  const { keyTtlSeconds } = useSettings();
  const [type, setType] = useState<Key['type']>('secret');
  const usual =
    type === 'secret' && keyTtlSeconds
      ? `On ${date(new Date(Date.now() + keyTtlSeconds * 1_000).toISOString())}`
      : 'Never';
  return (
    <FormDialog
      title={`Create a ${environment} key`}
      submit="Create key"
      run={(form) => api.call('POST /api-keys', { body: { ...readKeySettings(form), type, environment } })}
      next={(issued) => <KeyDialog title="Your new key" issued={issued} />}
    >
      <div className="columns">
        <TextField label="Name" name="name" placeholder="Production server" maxLength={100} required />
        <SelectField
          label="Type"
          options={TYPES}
          value={type}
          onChange={(event) => setType(event.target.value as Key['type'])}
        />
      </div>
      <KeySettingsFields type={type} environment={environment} expiry={`${usual} (default)`} />
    </FormDialog>
  );
}

export function EditKey({ of: key }: { of: Key }): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title={`Edit ${key.name}`}
      submit="Save"
      done="The key is changed."
      next={(changed: Key) =>
        Boolean(changed.warnings?.length) && (
          <Dialog title={`${changed.name} is saved`}>
            <KeyWarnings of={changed} />
          </Dialog>
        )
      }
      run={(form) => api.call('PATCH /api-keys/{keyId}', { params: { keyId: key.keyId }, body: readKeySettings(form) })}
    >
      <TextField label="Name" name="name" defaultValue={key.name} maxLength={100} required />
      <KeySettingsFields
        type={key.type}
        environment={key.environment}
        of={key}
        expiry={`${key.expiresAt ? `On ${date(key.expiresAt)}` : 'Never'} (unchanged)`}
      />
    </FormDialog>
  );
}
