import type { Account } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useRead } from '../../api/queries.ts';
import { useAccount } from '../../app/account.ts';
import { dateAndTime } from '../../format/times.ts';
import { CreateKey } from '../../keys/key-forms.tsx';
import { DialogButton } from '../../ui/dialog-host.tsx';
import { Card, Page } from '../../ui/page.tsx';
import { Facts } from '../../ui/values.tsx';
import { UsageStats } from '../../usage/usage-stats.tsx';
import { EditAccount, EraseAccount } from './account-forms.tsx';
import { Diagnosis } from './diagnosis.tsx';
import { OverridesCard } from './overrides.tsx';
import { RecentRefusals } from './recent-refusals.tsx';
import { GrantCredit, SignInLink, Suspend } from './support-forms.tsx';

export function AccountOverview({ of: account }: { of: Account }): ReactNode {
  const usage = useRead(useAccount().api, 'GET /usage', {}).data;
  const currency = (usage?.mode === 'credits' || usage?.mode === 'trial') && usage.currency;
  const code = (text: string | null): ReactNode => text && <code>{text}</code>;
  const buttons = (
    <>
      <DialogButton dialog={<Suspend />}>Suspend</DialogButton>
      {currency && <DialogButton dialog={<GrantCredit currency={currency} />}>Grant credit</DialogButton>}
      <DialogButton dialog={<SignInLink />}>Sign-in link</DialogButton>
      <DialogButton look="primary" icon="key" dialog={<CreateKey environment="live" />}>
        Issue a key
      </DialogButton>
    </>
  );
  const changes = (
    <>
      <DialogButton look="quiet" dialog={<EditAccount of={account} />}>
        Edit
      </DialogButton>
      <DialogButton look="risky" dialog={<EraseAccount of={account} />}>
        Erase
      </DialogButton>
    </>
  );
  return (
    <Page title="Overview" actions={buttons}>
      <Diagnosis of={account} />
      <UsageStats />
      <RecentRefusals />
      <OverridesCard of={account} />
      <Card title="Details" actions={changes}>
        <div className="padded">
          <Facts
            of={{
              'Account id': code(account.accountId),
              'Your own id': code(account.externalId),
              'Stripe customer': code(account.stripeCustomerId),
              'Security email': account.securityEmail,
              Created: dateAndTime(account.createdAt),
            }}
          />
        </div>
      </Card>
    </Page>
  );
}
