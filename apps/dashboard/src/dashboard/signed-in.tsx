import { useQuery } from '@tanstack/react-query';
import { useEffect, useRef, type ReactNode } from 'react';
import { Api } from '../api/api.ts';
import { hasStatus } from '../api/request-error.ts';
import { AccountContext, type AccountAccess } from '../app/account.ts';
import { ROOT_PATH } from '../app/root-path.ts';
import { useSettings } from '../app/settings.ts';
import { Splash } from '../layout/splash.tsx';
import { session } from '../sign-in/session.ts';
import { Dashboard } from './dashboard.tsx';

/** Pages start from a full load after any change of sign-in, so that nothing of one account shows under another. */
export function SignedIn(): ReactNode {
  const { apiBasePath } = useSettings();
  const query = useQuery({ queryKey: ['me'], queryFn: () => session.call('GET /me', {}), refetchInterval: 30_000 });
  const me = query.data;
  const signedOut = hasStatus(query.error, 401);
  const first = useRef<string>(undefined);
  first.current ??= me?.accountId;
  // Another tab may have switched accounts, and the cookie is shared.
  const switched = first.current !== me?.accountId;

  useEffect(() => {
    const next = location.pathname.slice(ROOT_PATH.length) + location.search;
    if (signedOut) location.replace(`${ROOT_PATH}/dashboard/sign-in?${new URLSearchParams({ next })}`);
    else if (switched) location.reload();
  }, [signedOut, switched]);

  if (signedOut || switched) return null;
  if (!me) return <Splash query={query} />;
  const access: AccountAccess = {
    api: new Api(ROOT_PATH + apiBasePath, { onUnauthorized: () => void query.refetch({ cancelRefetch: false }) }),
    accountId: me.accountId,
    memberId: me.memberId,
    can: (scope) => me.scopes.includes(scope),
  };
  return (
    <AccountContext value={access}>
      <Dashboard me={me} />
    </AccountContext>
  );
}
