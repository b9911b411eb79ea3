import type { ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import { useAccount } from '../app/account.ts';
import { adminSections, COMMON_SECTIONS, type Section } from '../account/sections.tsx';
import { useSettings } from '../app/settings.ts';
import { SellerLinks } from '../layout/seller-links.tsx';
import { Shell, type NavItem } from '../layout/shell.tsx';
import { BillingBanner } from '../billing/billing-banner.tsx';
import { sentenceCase } from '../format/words.ts';
import { ReferencePage } from '../reference/reference-page.tsx';
import type { Me } from '../sign-in/session.ts';
import { StartPage } from '../storefront/start-page.tsx';
import { Card, NotFoundPage, Page } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { Lines } from '../ui/values.tsx';
import { AccountSwitch } from './account-switch.tsx';
import { OverviewPage } from './overview-page.tsx';
import { SettingsPage } from './settings-page.tsx';
import { SignOutButtons } from './sign-out.tsx';

const OVERVIEW: Section = { path: '', label: 'Overview', icon: 'home', page: <OverviewPage /> };
const SETTINGS: Section = { path: 'settings', label: 'Settings', icon: 'sliders', page: <SettingsPage /> };
const DOCS: NavItem = { path: 'docs', label: 'Docs', icon: 'book' };
const REFERENCE: Section = {
  path: 'reference',
  label: 'API reference',
  icon: 'code',
  page: <ReferencePage audience="customer" />,
};

function ForAdmins({ title }: { title: string }): ReactNode {
  return (
    <Page title={title}>
      <Card>
        <Empty icon="people" title="This page is for admins">
          Ask an admin of this account to do this for you, or to change your role.
        </Empty>
      </Card>
    </Page>
  );
}

export function Dashboard({ me }: { me: Me }): ReactNode {
  const isAdmin = useAccount().can('admin.tenant');
  const common = [OVERVIEW, ...COMMON_SECTIONS];
  const settings = useSettings();
  const adminOnly = [...adminSections(settings), SETTINGS];
  const foot = (
    <>
      <Lines below={sentenceCase(me.role)}>{me.email}</Lines>
      <SignOutButtons />
      <SellerLinks />
    </>
  );
  return (
    <Shell
      head={<AccountSwitch me={me} />}
      groups={[common, isAdmin ? adminOnly : [], settings.storefront?.docs ? [DOCS, REFERENCE] : [REFERENCE]]}
      foot={foot}
    >
      <BillingBanner />
      <Routes>
        {[...common, REFERENCE].map(({ path, page }) => (
          <Route key={path} path={path} element={page} />
        ))}
        {adminOnly.map(({ path, label, page }) => (
          <Route key={path} path={path} element={isAdmin ? page : <ForAdmins title={label} />} />
        ))}
        {settings.storefront && <Route path="start" element={<StartPage />} />}
        <Route path="*" element={<NotFoundPage />} />
      </Routes>
    </Shell>
  );
}
