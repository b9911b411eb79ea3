import { Injectable } from '@nestjs/common';
import type { Alias } from '@tollgate/config';
import type { Caller, ServiceName } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { signIdentity } from '@tollgate/secrets';
import type { RequestContext } from '../context/request-context.ts';
import type { Admitted } from '../limits/verdict.ts';
import type { MeteredCall } from '../metering/metered-call.ts';
import { resolveAlias } from '../routing/aliases.ts';
import { isMint, type Target, type UpstreamTarget } from '../routing/targets.ts';
import type { UpstreamServer } from '../upstream/upstream-server.ts';
import { Destinations, type ActiveUpstream } from './destinations.ts';
import { callerAddress } from './forwarded.ts';
import { MeteredRequest } from './metered-request.ts';
import { ProxiedRequest, type Settle } from './proxied-request.ts';
import type { AddressMap } from './redirects.ts';
import { RequestHeaders } from './request-headers.ts';
import { anonymousCaller, customerOf } from './service-identity.ts';

/** The first `count` segments of a URL that is known to have them. */
function leadingSegments(url: string, count: number): string {
  let end = 0;
  for (let seen = 0; seen < count; seen++) {
    do end++;
    while (end < url.length && url[end] !== '/' && url[end] !== '?');
  }
  return url.slice(0, end);
}

/** Picks a request's destination, path and headers, and starts it on its way. */
@Injectable()
export class ReverseProxy {
  constructor(
    private readonly runtime: Runtime,
    private readonly destinations: Destinations,
    private readonly headers: RequestHeaders,
  ) {}

  /** A public route has no verdict, and nothing to settle. */
  forward(
    context: RequestContext,
    target: Target,
    verdict: Admitted | undefined,
    settle: Settle | undefined,
    call: MeteredCall | undefined,
  ): void {
    if (target.kind === 'upstream') return this.#toUpstream(context, target, verdict, settle, call);
    if (target.alias && verdict) return this.#toAlias(context, target.service, target.alias, verdict);
    const url = target.servicePath + context.url.slice(target.path.length);
    const caller = verdict ? customerOf(context, verdict) : anonymousCaller(context);
    this.toService(context, target.service, url, caller, { cors: isMint(target) });
  }

  /** `url` is the request's URL as the service knows it. These requests cost nothing. */
  toService(
    context: RequestContext,
    service: ServiceName,
    url: string,
    caller: Caller,
    { cors = false, method = context.method } = {},
  ): void {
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
    if (context.trace) context.traceparent = context.trace.startUpstream(`${service} service`);
    void signIdentity(this.runtime.keyring, caller, { service, method, url }).then((identity) => {
      const headers = this.headers.forService(context, identity, caller.kind === 'anonymous');
      new ProxiedRequest(
        context,
        destination,
        { method, url, headers, cors, addressMap: undefined },
        undefined,
      ).start();
    });
  }

  #toAlias(context: RequestContext, service: ServiceName, alias: Alias, verdict: Admitted): void {
    const caller = customerOf(context, verdict);
    const { basePath } = this.runtime.config.management;
    const request = resolveAlias(alias, context, verdict.entitlements.account.value, caller.kind, basePath);
    if ('code' in request) return context.refuse(request, verdict.headers);
    this.toService(context, service, request.url, { ...caller, alias: request.format }, { method: request.method });
  }

  #toUpstream(
    context: RequestContext,
    target: UpstreamTarget,
    verdict: Admitted | undefined,
    settle: Settle | undefined,
    call: MeteredCall | undefined,
  ): void {
    const destination = this.destinations.upstream(target.route, verdict?.credential.environment ?? 'live');
    if (!destination) return context.refuse({ code: 'test_mode_unavailable' });
    const { upstream } = destination;
    const stripped = leadingSegments(context.url, target.strippedSegments);
    // A browser reads a backslash as a slash, and a parameter may start with one.
    const prefix = stripped.replaceAll('\\', '%5C');
    if (context.trace) context.traceparent = context.trace.startUpstream('upstream');
    const forwarding = {
      method: context.method,
      url: context.url.slice(stripped.length),
      headers: this.headers.forUpstream(context, verdict, upstream, prefix),
      cors: verdict?.presented.kind === 'session',
      addressMap: (server: UpstreamServer): AddressMap => this.#addressMap(context, upstream, server, prefix),
    };
    if (call && settle) new MeteredRequest(context, destination, forwarding, settle, call).start();
    else new ProxiedRequest(context, destination, forwarding, settle).start();
  }

  #addressMap(
    context: RequestContext,
    upstream: ActiveUpstream,
    server: UpstreamServer,
    strippedPrefix: string,
  ): AddressMap {
    const upstreamHosts = upstream.balancer.servers.map(({ host }) => host);
    if (upstream.settings.preserveHost) upstreamHosts.push(context.host);
    const caller = callerAddress(context, this.runtime.config.publicUrl);
    return { ...caller, upstreamHosts, basePath: server.basePath, strippedPrefix };
  }
}
