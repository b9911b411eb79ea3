import type { ReactNode } from 'react';
import { NavLink, Route, Routes, useParams } from 'react-router';
import { hasStatus } from '../../api/failure.ts';
import { useRead } from '../../api/queries.ts';
import { AccountContext, type AccountAccess } from '../../app/account.ts';
import { adminSections, EVERYDAY_SECTIONS } from '../../app/sections.tsx';
import { useSettings } from '../../app/settings.ts';
import { DialogHost } from '../../ui/dialog-host.tsx';
import { NotFoundPage, OuterPage, Page } from '../../ui/page.tsx';
import { Loaded } from '../../ui/states.tsx';
import { useAdmin } from '../admin.ts';
import { AccountOverview } from './account-overview.tsx';

/** The customer's own pages, through the operator's twins of their routes. */
export function AccountPage(): ReactNode {
  const { accountId = '' } = useParams();
  const admin = useAdmin();
  const shared = [...EVERYDAY_SECTIONS, ...adminSections(useSettings())];
  const reading = useRead(admin, 'GET /accounts/{accountId}', { params: { accountId } }, { every: 15_000 });
  const account = reading.data;
  if (hasStatus(reading.error, 404)) return <NotFoundPage />;
  if (!account)
    return (
      <Page title="Account">
        <Loaded from={reading}>{() => null}</Loaded>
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
      <OuterPage value={account.name}>
        <DialogHost>
          <Routes>
            {sections.map(({ path, page }) => (
              <Route key={path} path={path} element={page} />
            ))}
            <Route path="*" element={<NotFoundPage />} />
          </Routes>
        </DialogHost>
      </OuterPage>
    </AccountContext>
  );
}
