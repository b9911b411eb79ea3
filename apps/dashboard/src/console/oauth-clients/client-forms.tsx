import type { OAuthClient } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useSettings } from '../../app/settings.ts';
import { ScopeChoices } from '../../keys/scope-choices.tsx';
import { Code } from '../../ui/code.tsx';
import { Dialog, FormDialog } from '../../ui/dialog.tsx';
import { Choice, LinesField, TextField } from '../../ui/fields.tsx';
import type { FormValues } from '../../ui/form-values.ts';
import { useAdmin } from '../admin.ts';

const NEVER_FOR_PARTNERS = ['keys.write', 'admin.tenant'];

function readClient(form: FormValues): Pick<OAuthClient, 'name' | 'redirectUris' | 'scopes'> {
  // A URI may hold a comma.
  return { name: form.text('name'), redirectUris: form.text('redirectUris').split(/\s+/), scopes: form.all('scopes') };
}

function ClientFields({ of: client }: { of?: OAuthClient }): ReactNode {
  const offered = useSettings().scopes.filter(({ name }) => !NEVER_FOR_PARTNERS.includes(name));
  return (
    <>
      <TextField
        label="Name"
        name="name"
        defaultValue={client?.name}
        hint="Shown on the consent screen."
        maxLength={100}
        required
      />
      <LinesField
        label="Redirect URIs"
        name="redirectUris"
        defaultValue={client?.redirectUris.join('\n')}
        placeholder="https://partner.example/callback"
        hint="One a line. Each must match exactly."
        required
      />
      <ScopeChoices offered={offered} chosen={client?.scopes ?? []} hint="The most that it may ask for." />
    </>
  );
}

function Credentials({ name, clientId, clientSecret }: OAuthClient & { clientSecret?: string }): ReactNode {
  const { publicUrl } = useSettings();
  return (
    <Dialog title={`Credentials for ${name}`} persistent>
      <Code name="Client id">{clientId}</Code>
      {clientSecret && (
        <Code name="Client secret" hint="Copy it now. It cannot be shown again.">
          {clientSecret}
        </Code>
      )}
      <Code name="Discovery">{`${publicUrl}/.well-known/openid-configuration`}</Code>
    </Dialog>
  );
}

export function RegisterClient(): ReactNode {
  const admin = useAdmin();
  return (
    <FormDialog
      title="Register a client"
      submit="Register"
      run={(form) =>
        admin.call('POST /oauth-clients', {
          body: { ...readClient(form), type: form.has('public') ? 'public' : 'confidential' },
        })
      }
      next={(client) => <Credentials {...client} />}
    >
      <ClientFields />
      <Choice name="public" label="Public client" hint="It cannot keep a secret, like a mobile app" />
    </FormDialog>
  );
}

export function EditClient({ of: client }: { of: OAuthClient }): ReactNode {
  const admin = useAdmin();
  return (
    <FormDialog
      title={`Edit ${client.name}`}
      submit="Save"
      done="The client is changed."
      run={(form) =>
        admin.call('PATCH /oauth-clients/{clientId}', { params: { clientId: client.clientId }, body: readClient(form) })
      }
    >
      <ClientFields of={client} />
    </FormDialog>
  );
}

export function RotateClientSecret({ of: { clientId, name } }: { of: OAuthClient }): ReactNode {
  const admin = useAdmin();
  return (
    <FormDialog
      title={`Replace the secret of ${name}?`}
      submit="Replace secret"
      danger
      run={() => admin.call('POST /oauth-clients/{clientId}/rotate-secret', { params: { clientId } })}
      next={(client) => <Credentials {...client} />}
    >
      <p>The partner has to switch to the new secret to go on getting tokens.</p>
    </FormDialog>
  );
}

export function DeleteClient({ of: { clientId, name } }: { of: OAuthClient }): ReactNode {
  const admin = useAdmin();
  return (
    <FormDialog
      title={`Delete ${name}?`}
      submit="Delete client"
      danger
      done="The client is deleted."
      run={() => admin.call('DELETE /oauth-clients/{clientId}', { params: { clientId } })}
    >
      <p>It loses its access to every account that connected it. This cannot be undone.</p>
    </FormDialog>
  );
}
