import type { Member } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useAccount } from '../app/account.ts';
import { sentenceCase } from '../format/words.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { Choice, Choices, EmailField } from '../ui/fields.tsx';

type Role = Member['role'];

const ROLES: Record<Role, string> = {
  viewer: 'Sees keys, usage, billing and webhooks',
  member: 'Also manages keys and webhooks',
  admin: 'Also pays, and manages members and settings',
};

function RoleChoices({ chosen }: { chosen: Role }): ReactNode {
  return (
    <Choices label="Role">
      {Object.entries(ROLES).map(([role, hint]) => (
        <Choice
          key={role}
          type="radio"
          name="role"
          value={role}
          label={sentenceCase(role)}
          hint={hint}
          defaultChecked={role === chosen}
        />
      ))}
    </Choices>
  );
}

export function InviteMember(): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title="Invite a member"
      submit="Send invitation"
      done={({ email }: Member) => `An invitation is on its way to ${email}.`}
      run={(form) =>
        api.call('POST /members', { body: { email: form.text('email'), role: form.text('role') as Role } })
      }
    >
      <EmailField label="Email" name="email" placeholder="colleague@company.com" required />
      <RoleChoices chosen="member" />
    </FormDialog>
  );
}

export function ChangeRole({ of: { memberId, email, role } }: { of: Member }): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title={`Change the role of ${email}`}
      submit="Save"
      done="The role is changed."
      run={(form) =>
        api.call('PATCH /members/{memberId}', { params: { memberId }, body: { role: form.text('role') as Role } })
      }
    >
      <RoleChoices chosen={role} />
    </FormDialog>
  );
}

export function RemoveMember({ of: { memberId, email } }: { of: Member }): ReactNode {
  const { api } = useAccount();
  return (
    <FormDialog
      title={`Remove ${email}?`}
      submit="Remove member"
      danger
      done="The member is removed."
      run={() => api.call('DELETE /members/{memberId}', { params: { memberId } })}
    >
      <p>
        They are signed out at once, and the apps that they connected lose access. API keys that they created go on
        working, so rotate any that they know.
      </p>
    </FormDialog>
  );
}
