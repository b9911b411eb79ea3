import type { ReactNode } from 'react';
import { NavLink, Route, Routes, useParams } from 'react-router';
import { hasStatus } from '../../api/request-error.ts';
import { useRead } from '../../api/queries.ts';
import { AccountContext, type AccountAccess } from '../../app/account.ts';
import { adminSections, COMMON_SECTIONS } from '../../account/sections.tsx';
import { useSettings } from '../../app/settings.ts';
import { DialogHost } from '../../ui/dialog-host.tsx';
import { NotFoundPage, ParentPageTitle, Page } from '../../ui/page.tsx';
import { Loaded } from '../../ui/states.tsx';
import { useAdmin } from '../admin.ts';
import { AccountOverview } from './account-overview.tsx';

/** Shows the customer's own pages to the operator, using the admin API's copies of their routes. */
export function AccountPage(): ReactNode {
  const { accountId = '' } = useParams();
  const admin = useAdmin();
  const shared = [...COMMON_SECTIONS, ...adminSections(useSettings())];
  const query = useRead(admin, 'GET /accounts/{accountId}', { params: { accountId } }, { every: 15_000 });
  const account = query.data;
  if (hasStatus(query.error, 404)) return <NotFoundPage />;
  if (!account)
    return (
      <Page title="Account">
        <Loaded from={query}>{() => null}</Loaded>
      </Page>
    );

  const home = `/accounts/${account.accountId}`;
  const access: AccountAccess = { api: admin.below(home), accountId, admin, can: () => true };
  const sections = [{ path: '', label: 'Overview', page: <AccountOverview of={account} /> }, ...shared];
  return (
    <AccountContext value={access}>
      <header className="stack">
        <div className="heading">
          <h1>{account.name}</h1>
          <p>{account.email}</p>
        </div>
        <nav className="tabs" aria-label="Account">
          {sections.map(({ path, label }) => (
            <NavLink key={path} to={path ? `${home}/${path}` : home} end>
              {label}
            </NavLink>
          ))}
        </nav>
      </header>
      <ParentPageTitle value={account.name}>
        <DialogHost>
          <Routes>
            {sections.map(({ path, page }) => (
              <Route key={path} path={path} element={page} />
            ))}
            <Route path="*" element={<NotFoundPage />} />
          </Routes>
        </DialogHost>
      </ParentPageTitle>
    </AccountContext>
  );
}
