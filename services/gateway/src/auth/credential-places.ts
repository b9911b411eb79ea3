import { dashboardUrlOf, type Config } from '@tollgate/config';
import { dashboardCookieName } from '@tollgate/contracts';
import { canonicalHeaderName } from '../http/header-names.ts';
import { dashboardHostOf } from '../routing/dashboard-host.ts';

export interface DashboardCookie {
  name: string;
  dashboardUrl: string;
  /** Set when the cookie is accepted on this host name alone. */
  ownHost: string | undefined;
}

interface KeyHeader {
  /** As the configuration spells it. */
  name: string;
  lower: string;
}

/** Where in a request a credential may be, besides a bearer token. */
export interface CredentialPlaces {
  keyHeaders: readonly KeyHeader[];
  canonicalKeyHeaders: readonly string[];
  /** The management API always takes X-Api-Key, which its reference and the client library use. */
  managementKeyHeaders: readonly KeyHeader[];
  basicAuth: boolean;
  /** Text with one of these prefixes counts as a key of ours. Only compact keys need that, as they have no checksum. */
  ownPrefixes: readonly string[];
  cookie: DashboardCookie;
}

const keyHeader = (name: string): KeyHeader => ({ name, lower: name.toLowerCase() });

export function credentialPlacesOf(config: Config): CredentialPlaces {
  const { headers, basicAuth, format, prefixes } = config.keys;
  const dashboardUrl = dashboardUrlOf(config);
  return {
    keyHeaders: headers.map(keyHeader),
    canonicalKeyHeaders: headers.map(canonicalHeaderName),
    managementKeyHeaders: [...headers, 'X-Api-Key'].map(keyHeader),
    basicAuth,
    ownPrefixes: format === 'compact' ? Object.values(prefixes) : [],
    cookie: { name: dashboardCookieName(config.brand, dashboardUrl), dashboardUrl, ownHost: dashboardHostOf(config) },
  };
}
