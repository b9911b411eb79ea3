import { timingSafeEqual } from 'node:crypto';
import { hashKey, type Problem } from '@tollgate/contracts';

/** Why a request with this Authorization header is not the operator's, if it is not. */
export function checkAdminToken(authorization: string | undefined, expected: string | undefined): Problem | undefined {
  const token = /^bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
  if (!token) return { code: 'credentials_required', message: 'Send "Authorization: Bearer $TOLLGATE_ADMIN_TOKEN".' };
  if (!expected) return { code: 'invalid_token', message: 'This process has no TOLLGATE_ADMIN_TOKEN. Send it SIGHUP.' };
  if (timingSafeEqual(hashKey(token), hashKey(expected))) return undefined;
  return { code: 'invalid_token', message: 'This is not the value of TOLLGATE_ADMIN_TOKEN.' };
}
