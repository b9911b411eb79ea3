import type { OAuthClient } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useList } from '../../api/queries.ts';
import { useSettings } from '../../app/settings.ts';
import { DialogButton } from '../../ui/dialog-host.tsx';
import { Badge, Notice } from '../../ui/notice.tsx';
import { Card, Page } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { actions, List } from '../../ui/table.tsx';
import { Chips, Lines } from '../../ui/values.tsx';
import { useAdmin } from '../admin.ts';
import { DeleteClient, EditClient, RegisterClient, RotateClientSecret } from './client-forms.tsx';

function buttons(client: OAuthClient): ReactNode {
  return (
    <>
      <DialogButton look="quiet" aria-label={`Edit ${client.name}`} dialog={<EditClient of={client} />}>
        Edit
      </DialogButton>
      {client.type === 'confidential' && (
        <DialogButton
          look="quiet"
          aria-label={`New secret for ${client.name}`}
          dialog={<RotateClientSecret of={client} />}
        >
          New secret
        </DialogButton>
      )}
      <DialogButton look="risky" aria-label={`Delete ${client.name}`} dialog={<DeleteClient of={client} />}>
        Delete
      </DialogButton>
    </>
  );
}

export function ClientsPage(): ReactNode {
  const { oauth } = useSettings();
  const clients = useList(useAdmin(), 'GET /oauth-clients', {}, (page) => page.clients);
  return (
    <Page
      title="OAuth clients"
      about="Partners' apps, which your customers can connect to their accounts."
      actions={
        <DialogButton look="primary" icon="plus" dialog={<RegisterClient />}>
          Register client
        </DialogButton>
      }
    >
      {!oauth && <Notice tone="warn">OAuth is turned off in the configuration, so no client can connect.</Notice>}
      <Card>
        <List
          label="OAuth clients"
          from={clients}
          idOf={({ clientId }) => clientId}
          columns={[
            {
              title: 'Client',
              cell: ({ name, clientId, type }) => (
                <Lines below={<code>{clientId}</code>}>
                  <strong>{name}</strong> {type === 'public' && <Badge>Public</Badge>}
                </Lines>
              ),
            },
            { title: 'Redirects to', cell: ({ redirectUris }) => <Chips names={redirectUris} most={2} /> },
            { title: 'Scopes', cell: ({ scopes }) => <Chips names={scopes} most={3} /> },
            actions(buttons),
          ]}
          empty={
            <Empty icon="apps" title="No clients">
              Register a partner's app to give it a client id and a secret.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
