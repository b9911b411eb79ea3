import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';
import { dateAndTime } from '../format/times.ts';
import { Code } from '../ui/code.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Dialog, FormDialog } from '../ui/dialog.tsx';
import { SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { Loaded } from '../ui/states.tsx';
import type { WebhookApiProps } from './webhook-api-props.ts';

type Props = WebhookApiProps & { endpointId?: string };

export function SecretText({
  secret = '',
  previousExpiresAt,
}: {
  secret?: string;
  previousExpiresAt?: string | null;
}): ReactNode {
  const { brand } = useSettings();
  return (
    <>
      <p>
        Use this secret to check the <code>{brand}-Signature</code> header of each delivery. Any Standard Webhooks
        library can verify them too.
      </p>
      <Code name="Signing secret">{secret}</Code>
      {previousExpiresAt && (
        <Notice tone="info">The earlier secret signs too, until {dateAndTime(previousExpiresAt)}.</Notice>
      )}
    </>
  );
}

function RotateSecret({ api, endpointId }: Props): ReactNode {
  return (
    <FormDialog
      title="Rotate the signing secret"
      submit="Rotate secret"
      run={(form) => {
        const body = { overlapSeconds: parseInt(form.text('overlap')) };
        return endpointId
          ? api.call('POST /webhook-endpoints/{endpointId}/rotate-secret', { params: { endpointId }, body })
          : api.call('POST /webhook-endpoints/rotate-secret', { body });
      }}
      next={(rotated) => (
        <Dialog title="Your new signing secret" persistent>
          <SecretText {...rotated} />
        </Dialog>
      )}
    >
      <p>Deliveries carry both signatures for a while, so that you can change the receiver without losing any.</p>
      <SelectField
        label="The old secret stops signing"
        name="overlap"
        options={{ '86400s': 'In 24 hours', '3600s': 'In an hour', '0s': 'At once' }}
      />
    </FormDialog>
  );
}

export function SigningSecret({ api, endpointId }: Props): ReactNode {
  const secret = useQuery({
    queryKey: [api.base, 'secret', endpointId],
    queryFn: () =>
      endpointId
        ? api.call('GET /webhook-endpoints/{endpointId}/secret', { params: { endpointId } })
        : api.call('GET /webhook-endpoints/secret', {}),
    gcTime: 0,
  });
  return (
    <Dialog
      title="Signing secret"
      actions={<DialogButton dialog={<RotateSecret api={api} endpointId={endpointId} />}>Rotate</DialogButton>}
    >
      <Loaded from={secret}>{(data) => <SecretText {...data} />}</Loaded>
    </Dialog>
  );
}
