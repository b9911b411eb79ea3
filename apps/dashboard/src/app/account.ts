import type { Api } from '../api/api.ts';
import type { AccountRoutes, AdminRoutes } from '../api/routes.ts';
import { requiredContext } from './required-context.ts';

/** The account that a page is about, seen by one of its members or by the operator. */
export interface AccountAccess {
  api: Api<AccountRoutes>;
  accountId: string;
  /** Whether the viewer holds this scope, and so may also grant it. */
  can: (scope: string) => boolean;
  /** Only for a member. */
  memberId?: string;
  /** Only for the operator. */
  admin?: Api<AdminRoutes>;
}

export const [AccountContext, useAccount] = requiredContext<AccountAccess>('an account');
