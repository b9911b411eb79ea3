import type { Config } from '@tollgate/config';
import { hostNameOf } from '../http/request-attributes.ts';

/** The dashboard's host name, if it has one of its own. Cookies ignore ports, so another port is not enough. */
export function dashboardHostOf({ dashboard, publicUrl }: Config): string | undefined {
  if (!dashboard.enabled || dashboard.url === undefined) return undefined;
  const own = hostNameOf(new URL(dashboard.url).host);
  return own === hostNameOf(new URL(publicUrl).host) ? undefined : own;
}
