import type { ReactNode } from 'react';
import { AppsPage } from '../connected-apps/apps-page.tsx';
import { AccountAuditPage } from '../audit/audit-page.tsx';
import { BillingPage } from '../billing/billing-page.tsx';
import { KeysPage } from '../keys/keys-page.tsx';
import { MembersPage } from '../members/members-page.tsx';
import { RequestsPage } from '../requests/requests-page.tsx';
import { UsagePage } from '../usage/usage-page.tsx';
import { AccountWebhooksPage } from '../webhooks/webhooks-page.tsx';
import type { Settings } from '../app/settings.ts';
import type { NavItem } from '../layout/shell.tsx';

export interface Section extends NavItem {
  page: ReactNode;
}

/** An account's pages, which the dashboard and the console share. Every role may see these. */
export const COMMON_SECTIONS: Section[] = [
  { path: 'keys', label: 'API keys', icon: 'key', page: <KeysPage /> },
  { path: 'usage', label: 'Usage', icon: 'chart', page: <UsagePage /> },
  { path: 'requests', label: 'Requests', icon: 'search', page: <RequestsPage /> },
  { path: 'billing', label: 'Billing', icon: 'card', page: <BillingPage /> },
  { path: 'webhooks', label: 'Webhooks', icon: 'send', page: <AccountWebhooksPage /> },
];

/** These need admin.tenant. */
export function adminSections({ oauth }: Settings): Section[] {
  const apps: Section = { path: 'apps', label: 'Connected apps', icon: 'apps', page: <AppsPage /> };
  return [
    { path: 'members', label: 'Members', icon: 'people', page: <MembersPage /> },
    ...(oauth ? [apps] : []),
    { path: 'audit-log', label: 'Audit log', icon: 'history', page: <AccountAuditPage /> },
  ];
}
