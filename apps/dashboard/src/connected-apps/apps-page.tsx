import type { OAuthGrant } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useList } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { DialogButton } from '../ui/dialog-host.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Chips, Lines } from '../ui/values.tsx';

function Disconnect({ of: { grantId, clientName } }: { of: OAuthGrant }): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title={`Disconnect ${clientName}?`}
      submit="Disconnect"
      danger
      done="The app is disconnected."
      run={() => api.call('DELETE /oauth-grants/{grantId}', { params: { grantId } })}
    >
      <p>It loses this access at once. To use it again, a member has to connect it anew.</p>
    </FormDialog>
  );
}

export function AppsPage(): ReactNode {
  const grants = useList(useAccount().api, 'GET /oauth-grants', {}, (page) => page.grants);
  return (
    <Page
      title="Connected apps"
      about="Partners' apps that may call the API for this account. Their calls count toward its limits and its bill."
    >
      <Card>
        <List
          label="Connected apps"
          from={grants}
          idOf={({ grantId }) => grantId}
          columns={[
            {
              title: 'App',
              cell: ({ clientName, memberEmail }) => (
                <Lines below={memberEmail && `Connected by ${memberEmail}`}>
                  <strong>{clientName}</strong>
                </Lines>
              ),
            },
            { title: 'Scopes', cell: ({ scopes }) => <Chips names={scopes} /> },
            { title: 'Connected', cell: ({ createdAt }) => <Time at={createdAt} /> },
            { title: 'Last used', cell: ({ lastUsedAt }) => <Time at={lastUsedAt} /> },
            actions((grant: OAuthGrant) => (
              <DialogButton
                look="risky"
                aria-label={`Disconnect ${grant.clientName}`}
                dialog={<Disconnect of={grant} />}
              >
                Disconnect
              </DialogButton>
            )),
          ]}
          empty={
            <Empty icon="apps" title="No connected apps">
              Connecting starts in the partner's app. Once a member has allowed it, it is listed here.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
