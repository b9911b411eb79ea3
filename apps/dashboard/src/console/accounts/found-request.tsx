import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../../api/queries.ts';
import type { AccountRoutes, AdminRoutes } from '../../api/routes.ts';
import { RequestDetails } from '../../requests/request-details.tsx';
import { Card } from '../../ui/page.tsx';
import { useAdmin } from '../admin.ts';

type AnyRequest = AdminRoutes['GET /requests/{requestId}']['output'];

/** Ours are 32 hex digits, and proxies' mostly UUIDs. A key must not match, as the search goes into a URL's path. */
export function looksLikeRequestId(text: string): boolean {
  return /^[0-9a-f-]{16,40}$/i.test(text);
}

function AccountRequest({ of: request, accountId }: { of: AnyRequest; accountId: string }): ReactNode {
  const usage = useRead(useAdmin().below<AccountRoutes>(`/accounts/${accountId}`), 'GET /usage', {});
  return (
    <>
      <RequestDetails of={request} currency={usage.data?.currency ?? null} />
      <Link className="link" to={`/accounts/${accountId}/requests`}>
        This account's requests
      </Link>
    </>
  );
}

/** Shows the call that has this id, and nothing if there is none. */
export function FoundRequest({ requestId }: { requestId: string }): ReactNode {
  const { data: request } = useRead(useAdmin(), 'GET /requests/{requestId}', { params: { requestId } });
  if (!request) return null;
  return (
    <Card title={`${request.method} ${request.path}`}>
      <div className="padded stack">
        {request.accountId ? (
          <AccountRequest of={request} accountId={request.accountId} />
        ) : (
          <RequestDetails of={request} currency={null} />
        )}
      </div>
    </Card>
  );
}
