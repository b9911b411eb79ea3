import { Injectable } from '@nestjs/common';
import type { Route } from '@tollgate/config';
import type { Caller, ServiceName } from '@tollgate/contracts';
import { Keyring, signIdentity } from '@tollgate/secrets';
import type { Admitted } from '../decision/verdict.ts';
import type { Visit } from '../doors/visit.ts';
import { Destinations } from './destinations.ts';
import { Exchange } from './exchange.ts';
import { RequestHeaders } from './request-headers.ts';

function withoutPrefix(url: string, prefix: string): string {
  const rest = prefix === '/' ? url : url.slice(prefix.length);
  return rest.startsWith('/') ? rest : `/${rest}`;
}

@Injectable()
export class Forwarder {
  constructor(
    private readonly destinations: Destinations,
    private readonly headers: RequestHeaders,
    private readonly keyring: Keyring,
  ) {}

  /** A public route has no verdict. */
  toUpstream(visit: Visit, route: Route, verdict: Admitted | undefined): void {
    const destination = this.destinations.upstream(route, verdict?.terms.credential.value.environment ?? 'live');
    if (!destination) return visit.refuse({ code: 'test_mode_unavailable' });
    const path = destination.basePath + (route.stripPrefix ? withoutPrefix(visit.url, route.path) : visit.url);
    if (visit.trace) visit.traceparent = visit.trace.forwarding('upstream', destination.origin);
    const headers = this.headers.forUpstream(visit, verdict);
    new Exchange(visit, destination, path, headers, verdict?.claim.kind === 'session').start();
  }

  /** `url` is the request's as the service knows it. */
  toService(visit: Visit, service: ServiceName, url: string, caller: Caller, cors = false): void {
    const destination = this.destinations.service(service, url);
    if (!destination) {
      const setting = `TOLLGATE_${service.toUpperCase()}_URL`;
      return visit.refuse({
        code: 'not_configured',
        message: `The gateway needs ${setting} to reach the ${service} service.`,
      });
    }
    if (visit.webSocket)
      return visit.refuse({ code: 'invalid_request', message: 'Upgrade: this route is not a WebSocket.' });
    if (visit.trace) visit.traceparent = visit.trace.forwarding(`${service} service`, destination.origin);
    void signIdentity(this.keyring, caller, { service, method: visit.method, url }).then((identity) => {
      const headers = this.headers.forService(visit, identity, caller.kind === 'anonymous');
      new Exchange(visit, destination, url, headers, cors).start();
    });
  }
}
