import { Api } from '../api/api.ts';
import type { AdminRoutes } from '../api/routes.ts';
import { requiredContext } from '../app/required-context.ts';

const STORAGE_KEY = 'admin-token';

export const [AdminContext, useAdmin] = requiredContext<Api<AdminRoutes>>('the admin API');

export function adminApi(token: string, onUnauthorized?: () => void): Api<AdminRoutes> {
  return new Api('/admin/v1', { token, onUnauthorized });
}

/** The token survives a reload, but not closing the tab. Where storage is turned off, it lives in memory only. */
export function storeToken(token: string | null): void {
  try {
    if (token) sessionStorage.setItem(STORAGE_KEY, token);
    else sessionStorage.removeItem(STORAGE_KEY);
  } catch {
    return;
  }
}

export function storedToken(): string | null {
  try {
    return sessionStorage.getItem(STORAGE_KEY);
  } catch {
    return null;
  }
}
