import { useState, type ReactNode } from 'react';
import { Navigate, Route, Routes } from 'react-router';
import { queryClient } from '../api/queries.ts';
import type { Section } from '../account/sections.tsx';
import { Shell } from '../layout/shell.tsx';
import { AuditPage } from '../audit/audit-page.tsx';
import { ReferencePage } from '../reference/reference-page.tsx';
import { Button } from '../ui/button.tsx';
import { Badge } from '../ui/notice.tsx';
import { NotFoundPage } from '../ui/page.tsx';
import { WebhooksPage } from '../webhooks/webhooks-page.tsx';
import { AccountPage } from './accounts/account-page.tsx';
import { AccountsPage } from './accounts/accounts-page.tsx';
import { adminApi, AdminContext, storeToken, storedToken } from './admin.ts';
import { DeadLettersPage } from './dead-letters-page.tsx';
import { ClientsPage } from './oauth-clients/clients-page.tsx';
import { StripeEventsPage } from './stripe-events-page.tsx';
import { TokenPage } from './token-page.tsx';

export function Console(): ReactNode {
  const [token, setToken] = useState(storedToken);
  function changeToken(next: string | null): void {
    storeToken(next);
    setToken(next);
    queryClient.removeQueries({ predicate: ({ queryKey }) => String(queryKey[0]).startsWith('/admin/') });
  }
  if (!token) return <TokenPage onToken={changeToken} />;

  const admin = adminApi(token, () => changeToken(null));
  const groups: Section[][] = [
    [
      { path: 'accounts', label: 'Accounts', icon: 'people', page: <AccountsPage /> },
      { path: 'stripe-events', label: 'Stripe events', icon: 'card', page: <StripeEventsPage /> },
      { path: 'dead-letters', label: 'Dead letters', icon: 'inbox', page: <DeadLettersPage /> },
    ],
    [
      { path: 'oauth-clients', label: 'OAuth clients', icon: 'apps', page: <ClientsPage /> },
      {
        path: 'webhooks',
        label: 'Webhooks',
        icon: 'send',
        page: (
          <WebhooksPage
            api={admin.below('')}
            writes
            about="Your own endpoints, which hear of events in every account."
          />
        ),
      },
      {
        path: 'audit-log',
        label: 'Audit log',
        icon: 'history',
        page: (
          <AuditPage
            api={admin.below('')}
            everyAccount
            about="Every change, in every account and in the installation itself."
          />
        ),
      },
    ],
    [{ path: 'reference', label: 'API reference', icon: 'code', page: <ReferencePage audience="operator" /> }],
  ];
  return (
    <AdminContext value={admin}>
      <Shell
        tag={<Badge tone="info">Console</Badge>}
        groups={groups}
        foot={
          <Button look="small" icon="leave" onClick={() => changeToken(null)}>
            Lock the console
          </Button>
        }
      >
        <Routes>
          <Route index element={<Navigate to="/accounts" replace />} />
          {groups.flat().map(({ path, page }) => (
            <Route key={path} path={path} element={page} />
          ))}
          <Route path="accounts/:accountId/*" element={<AccountPage />} />
          <Route path="*" element={<NotFoundPage />} />
        </Routes>
      </Shell>
    </AdminContext>
  );
}
