import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '@tollgate/testing';

/** A request from this loopback address plays a load balancer in front of the proxy. */
export const LOAD_BALANCER = '127.0.0.4';

/** A shipped file with the test's addresses. `behindLoadBalancer` switches on the line that the file has for that. */
export function proxyFile(name, tollgate, upstream, { behindLoadBalancer = false } = {}) {
  const addresses = { 9000: upstream?.url, 8080: tollgate.url, 8081: tollgate.adminUrl };
  const text = readFileSync(join(CHECKOUT, 'deploy/proxies', name), 'utf8').replace(
    /127\.0\.0\.1:(\d+)/g,
    (_, port) => new URL(addresses[port]).host,
  );
  return behindLoadBalancer ? text.replace(/# (.*)192\.0\.2\.0\/24/, `$1${LOAD_BALANCER}`) : text;
}
