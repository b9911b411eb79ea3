import type { WebhookEndpoint } from '@tollgate/client';
import { useState, type ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import { Dialog, FormDialog } from '../ui/dialog.tsx';
import { Choice, Choices, TextField } from '../ui/fields.tsx';
import type { FormValues } from '../ui/form-values.ts';
import { Loaded } from '../ui/states.tsx';
import type { WebhookApiProps } from './webhook-api-props.ts';
import { SecretText } from './signing-secret.tsx';

function readEndpoint(form: FormValues): Pick<WebhookEndpoint, 'url' | 'description' | 'events'> {
  const events = form.has('everything') ? ['*'] : [...new Set([...form.all('events'), ...form.list('otherEvents')])];
  if (events.length === 0) throw new Error('Choose at least one event.');
  return { url: form.text('url'), description: form.text('description') || null, events };
}

function EventChoices({ api, chosen }: WebhookApiProps & { chosen: string[] }): ReactNode {
  const types = useRead(api, 'GET /webhook-endpoints/event-types', {});
  return (
    <Loaded from={types}>
      {({ eventTypes }) => (
        <>
          <Choices label="Events">
            {eventTypes.map((type) => (
              <Choice key={type} name="events" value={type} label={type} defaultChecked={chosen.includes(type)} />
            ))}
          </Choices>
          <TextField
            label="Other events"
            name="otherEvents"
            defaultValue={chosen.filter((type) => type !== '*' && !eventTypes.includes(type)).join(', ')}
            hint="The API's own types, or families such as key.*, with commas between them."
          />
        </>
      )}
    </Loaded>
  );
}

function EndpointFields({ api, of: endpoint }: WebhookApiProps & { of?: WebhookEndpoint }): ReactNode {
  const [everything, setEverything] = useState(endpoint?.events.includes('*') ?? true);
  return (
    <>
      <TextField
        label="URL"
        name="url"
        type="url"
        defaultValue={endpoint?.url}
        placeholder="https://example.com/webhooks"
        required
      />
      <TextField label="Description (optional)" name="description" defaultValue={endpoint?.description ?? ''} />
      <Choice
        name="everything"
        label="Send every event"
        checked={everything}
        onChange={() => setEverything(!everything)}
      />
      {!everything && <EventChoices api={api} chosen={endpoint?.events ?? []} />}
    </>
  );
}

export function AddEndpoint({ api }: WebhookApiProps): ReactNode {
  return (
    <FormDialog
      title="Add an endpoint"
      submit="Add endpoint"
      run={(form) =>
        api.call('POST /webhook-endpoints', { body: { ...readEndpoint(form), ownSecret: form.has('ownSecret') } })
      }
      next={({ secret }) => (
        <Dialog title="The endpoint is added" persistent>
          <SecretText secret={secret} />
        </Dialog>
      )}
    >
      <EndpointFields api={api} />
      <Choice name="ownSecret" label="Give it a signing secret of its own" />
    </FormDialog>
  );
}

export function EditEndpoint({ api, of: endpoint }: WebhookApiProps & { of: WebhookEndpoint }): ReactNode {
  const params = { endpointId: endpoint.endpointId };
  return (
    <FormDialog
      title="Edit the endpoint"
      submit="Save"
      done="The endpoint is changed."
      run={(form) => {
        const enabled = form.has('enabled') === endpoint.enabled ? undefined : !endpoint.enabled;
        return api.call('PATCH /webhook-endpoints/{endpointId}', { params, body: { ...readEndpoint(form), enabled } });
      }}
    >
      <EndpointFields api={api} of={endpoint} />
      <Choice name="enabled" label="Enabled" defaultChecked={endpoint.enabled} />
    </FormDialog>
  );
}
