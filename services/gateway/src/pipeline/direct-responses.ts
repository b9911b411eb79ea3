import { dashboardRootOf, upstreamOf } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import type { Runtime } from '@tollgate/runtime';
import type { RequestContext } from '../context/request-context.ts';
import { bodyTooLarge } from '../http/body-limits.ts';
import { preflightHeaders, preflightMethod } from '../http/cors.ts';
import type { Router } from '../routing/router.ts';
import { isMint, type Target } from '../routing/targets.ts';

const USUAL_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

/** TRACE echoes the request as the upstream got it, so it must not go where the gateway adds a secret. */
function wouldEchoSecret(target: Target, { config, env }: Runtime): boolean {
  if (target.kind === 'service' || env.upstreamSecret) return true;
  const { upstream, testUpstream = upstream } = target.route;
  return [upstream, testUpstream].some((one) => Object.keys(upstreamOf(config, one).headers).length > 0);
}

/** Whether the client has asked that no further server see the request (RFC 9110, 7.6.2 and 9.3.7). */
function isForGateway({ url, headers }: RequestContext): boolean {
  return url === '*' || /^0+$/.test(String(headers['max-forwards']));
}

/** A public route answers its own preflights. One with a body is no browser's, and could pass for a call of another method. */
function passesPreflight({ hasBody }: RequestContext, target: Target): boolean {
  return !target.policy && !isMint(target) && !hasBody;
}

/** Answers what needs neither a credential nor an upstream. Returns false if the request should go on. */
export function respondDirectly(
  context: RequestContext,
  target: Target | Problem,
  router: Router,
  runtime: Runtime,
): boolean {
  const { method } = context;
  const { maxBodySize } = runtime.config.limits;
  const unrouted = 'code' in target;
  if (context.url === '/' && router.isDashboardHost(context.host)) {
    context.respond(302, ['Location', `${dashboardRootOf(runtime.config)}/dashboard`]);
  } else if (preflightMethod(method, context.headers) && (unrouted || !passesPreflight(context, target))) {
    // A preflight is answered even without a route, so that the page can go on to read the 404.
    context.respond(204, preflightHeaders(context.headers));
  } else if (method === 'OPTIONS' && isForGateway(context)) {
    context.respond(204, []);
  } else if (unrouted) {
    return false;
  } else if (method === 'TRACE' && (isForGateway(context) || wouldEchoSecret(target, runtime))) {
    context.refuse({ code: 'method_not_allowed', allow: USUAL_METHODS });
  } else if (context.contentLength > maxBodySize) {
    context.refuse(bodyTooLarge(maxBodySize));
  } else return false;
  return true;
}
