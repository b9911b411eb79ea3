import type { Member } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useList } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { sentenceCase } from '../format/words.ts';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Badge } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { actions, List } from '../ui/table.tsx';
import { Time } from '../ui/time.tsx';
import { Lines } from '../ui/values.tsx';
import { ChangeRole, InviteMember, RemoveMember } from './member-forms.tsx';

export function MembersPage(): ReactNode {
  const { api, memberId } = useAccount();
  const members = useList(api, 'GET /members', {}, (page) => page.members);
  const admins = members.data?.filter(({ role }) => role === 'admin');
  const isLastAdmin = ({ role }: Member): boolean => role === 'admin' && admins?.length === 1 && !members.loadMore;

  const buttons = (member: Member): ReactNode =>
    !isLastAdmin(member) && (
      <>
        <DialogButton look="quiet" aria-label={`Change role of ${member.email}`} dialog={<ChangeRole of={member} />}>
          Change role
        </DialogButton>
        <DialogButton look="risky" aria-label={`Remove ${member.email}`} dialog={<RemoveMember of={member} />}>
          Remove
        </DialogButton>
      </>
    );
  return (
    <Page
      title="Members"
      about="The people who can sign in to this account. It always keeps one admin."
      actions={
        <DialogButton look="primary" icon="plus" dialog={<InviteMember />}>
          Invite member
        </DialogButton>
      }
    >
      <Card>
        <List
          label="Members"
          from={members}
          idOf={(member) => member.memberId}
          columns={[
            {
              title: 'Email',
              cell: (member) => (
                <Lines>
                  <strong>{member.email}</strong> {member.memberId === memberId && <Badge>You</Badge>}
                </Lines>
              ),
            },
            { title: 'Role', cell: ({ role }) => sentenceCase(role) },
            { title: 'Added', cell: ({ createdAt }) => <Time at={createdAt} /> },
            actions(buttons),
          ]}
          empty={
            <Empty icon="people" title="No members">
              Invite someone, so that this account can be signed in to.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
