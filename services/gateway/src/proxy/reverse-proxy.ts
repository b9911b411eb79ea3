import { Injectable } from '@nestjs/common';
import type { Route } from '@tollgate/config';
import type { Caller, ServiceName } from '@tollgate/contracts';
import { Keyring, signIdentity } from '@tollgate/secrets';
import type { RequestContext } from '../context/request-context.ts';
import type { Admitted } from '../limits/verdict.ts';
import { isMint, type Target } from '../routing/targets.ts';
import { Destinations } from './destinations.ts';
import { ProxiedRequest, type Settle } from './proxied-request.ts';
import { RequestHeaders } from './request-headers.ts';
import { anonymousCaller, customerOf } from './service-identity.ts';

function withoutPrefix(url: string, prefix: string): string {
  const rest = prefix === '/' ? url : url.slice(prefix.length);
  return rest.startsWith('/') ? rest : `/${rest}`;
}

/** Picks a request's destination, path and headers, and starts it on its way. */
@Injectable()
export class ReverseProxy {
  constructor(
    private readonly destinations: Destinations,
    private readonly headers: RequestHeaders,
    private readonly keyring: Keyring,
  ) {}

  /** A public route has no verdict, and nothing to settle. */
  forward(context: RequestContext, target: Target, verdict: Admitted | undefined, settle: Settle | undefined): void {
    if (target.kind === 'upstream') return this.#toUpstream(context, target.route, verdict, settle);
    const url = target.servicePath + context.url.slice(target.path.length);
    const caller = verdict ? customerOf(context, verdict) : anonymousCaller(context);
    this.toService(context, target.service, url, caller, isMint(target));
  }

  /** `url` is the request's URL as the service knows it. These requests cost nothing. */
  toService(context: RequestContext, service: ServiceName, url: string, caller: Caller, cors = false): void {
    const destination = this.destinations.service(service, url);
    if (!destination) {
      const setting = `TOLLGATE_${service.toUpperCase()}_URL`;
      return context.refuse({
        code: 'not_configured',
        message: `The gateway needs ${setting} to reach the ${service} service.`,
      });
    }
    if (context.webSocket)
      return context.refuse({ code: 'invalid_request', message: 'Upgrade: this route is not a WebSocket.' });
    if (context.trace) context.traceparent = context.trace.startUpstream(`${service} service`, destination.origin);
    void signIdentity(this.keyring, caller, { service, method: context.method, url }).then((identity) => {
      const headers = this.headers.forService(context, identity, caller.kind === 'anonymous');
      new ProxiedRequest(context, destination, url, headers, cors, undefined).start();
    });
  }

  #toUpstream(context: RequestContext, route: Route, verdict: Admitted | undefined, settle: Settle | undefined): void {
    const destination = this.destinations.upstream(route, verdict?.credential.environment ?? 'live');
    if (!destination) return context.refuse({ code: 'test_mode_unavailable' });
    const path = destination.basePath + (route.stripPrefix ? withoutPrefix(context.url, route.path) : context.url);
    if (context.trace) context.traceparent = context.trace.startUpstream('upstream', destination.origin);
    const headers = this.headers.forUpstream(context, verdict);
    new ProxiedRequest(context, destination, path, headers, verdict?.presented.kind === 'session', settle).start();
  }
}
