import type { IssuedKey } from '@tollgate/client';
import { Api } from '../api/api.ts';
import { ROOT_PATH } from '../app/root-path.ts';

export interface Me {
  memberId: string;
  email: string;
  role: 'admin' | 'member' | 'viewer';
  scopes: string[];
  accountId: string;
  accountName: string;
  canSwitch: boolean;
  accounts: { accountId: string; accountName: string; role: string }[];
}

interface Route<Body, Output> {
  input: { body?: Body };
  output: Output;
}

interface SessionRoutes {
  'GET /me': Route<never, Me>;
  'POST /links': Route<{ email: string; next?: string }, { expiresInSeconds: number }>;
  'POST /links/preview': Route<{ token: string }, { email: string; accountName: string; signUp?: boolean }>;
  'POST /sign-up': Route<{ email: string; name?: string; plan?: string }, { expiresInSeconds: number }>;
  'POST /sign-in': Route<{ token: string }, Me & { next: string }>;
  'POST /switch': Route<{ accountId: string }, Me>;
  'POST /sign-out': Route<never, object>;
  'POST /sign-out-everywhere': Route<never, object>;
  'POST /first-key': Route<{ token: string }, IssuedKey & { accountName: string }>;
}

export const session = new Api<SessionRoutes>(`${ROOT_PATH}/dashboard/api`);

/** The server takes only plain paths below /dashboard. With anything else, signing in leads to the overview. */
export function safeNextPath(path: string | null): string | undefined {
  return path && path.length <= 500 && /^\/dashboard(\/[\w-]+)*\/?(\?[\w=&%.+-]*)?$/.test(path) ? path : undefined;
}
