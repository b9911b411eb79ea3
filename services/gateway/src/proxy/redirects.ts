/** How the addresses of an upstream's resources translate to the caller's. No prefix ends in a slash. */
export interface AddressMap {
  /** The `host[:port]` of each of the upstream's servers. */
  upstreamHosts: readonly string[];
  /** The path that was put before the request's. */
  basePath: string;
  /** The scheme and host that the caller used. */
  callerOrigin: string;
  /** What a proxy before the gateway cut from the path, and what the gateway then cut. */
  outerPrefix: string;
  strippedPrefix: string;
}

export const LOCATION_HEADERS: readonly string[] = ['location', 'content-location'];

const REFERENCE = /^(?:(https?:)?\/\/([^/?#]*))?([^?#]*)(.*)$/is;

function isBelow(path: string, prefix: string): boolean {
  return path === prefix || path.startsWith(`${prefix}/`);
}

/** Ports 80 and 443 count as none: an upstream that heeds X-Forwarded-Proto names its own host under our scheme. */
function comparable(host: string): string {
  return host.toLowerCase().replace(/^.*@|\.?(:80|:443|:)?$/g, '');
}

/** Rewrites a Location or Content-Location that names the upstream. Any other is returned as it is. */
export function rewriteLocation(location: string, map: AddressMap): string {
  const [, , host, written = '', tail = ''] = REFERENCE.exec(location) ?? [];
  if (host === undefined && !written.startsWith('/')) return location;
  const { basePath, callerOrigin, outerPrefix, strippedPrefix } = map;
  const namesCaller = host !== undefined && comparable(host) === comparable(callerOrigin.split('//')[1] ?? '');
  const namesUpstream = host !== undefined && map.upstreamHosts.some((own) => comparable(own) === comparable(host));
  if (host !== undefined && !namesUpstream) return location;

  const path = written || '/';
  const prefix = outerPrefix + strippedPrefix;
  // An upstream that heeds X-Forwarded-Prefix has put the prefix in already.
  const prefixed = prefix !== '' && (host === undefined || namesCaller) && isBelow(path, prefix);
  const inside = isBelow(path, basePath) && (basePath !== '' || !prefixed);
  if (!inside && host === undefined) return location;
  const mapped = (inside ? prefix + path.slice(basePath.length) : prefixed ? path : outerPrefix + path) || '/';
  // Without an origin, a path that starts with two slashes would name another host. Browsers ignore tabs.
  return (host === undefined && !/^\/\t*[/\\]/.test(mapped) ? '' : callerOrigin) + mapped + tail;
}
