import { Api } from '../api/api.ts';
import type { AdminRoutes } from '../api/routes.ts';
import { requiredContext } from '../app/required-context.ts';

const SLOT = 'admin-token';

export const [AdminContext, useAdmin] = requiredContext<Api<AdminRoutes>>('the admin API');

export function adminApi(token: string, onUnauthorized?: () => void): Api<AdminRoutes> {
  return new Api('/admin/v1', { token, onUnauthorized });
}

/** The token outlasts a reload, but not the tab. Where storage is turned off, it lives in memory only. */
export function keepToken(token: string | null): void {
  try {
    if (token) sessionStorage.setItem(SLOT, token);
    else sessionStorage.removeItem(SLOT);
  } catch {
    return;
  }
}

export function keptToken(): string | null {
  try {
    return sessionStorage.getItem(SLOT);
  } catch {
    return null;
  }
}
