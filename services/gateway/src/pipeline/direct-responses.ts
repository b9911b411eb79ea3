import type { Config } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import type { RequestContext } from '../context/request-context.ts';
import { preflightHeaders, preflightMethod } from '../http/cors.ts';
import { bodyTooLarge } from '../proxy/request-body.ts';
import type { Router } from '../routing/router.ts';
import { isMint, type Target } from '../routing/targets.ts';

/** Answers what needs neither a credential nor an upstream. Returns false if the request should go on. */
export function respondDirectly(
  context: RequestContext,
  target: Target | Problem,
  router: Router,
  { limits }: Config,
): boolean {
  const unrouted = 'code' in target;
  if (context.url === '/' && router.isDashboardHost(context.host)) {
    context.respond(302, ['Location', '/dashboard']);
  } else if (preflightMethod(context.method, context.headers) && (unrouted || target.policy || isMint(target))) {
    // A preflight passes even without a route, so that the page can go on to read the 404.
    context.respond(204, preflightHeaders(context.headers));
  } else if (!unrouted && context.contentLength > limits.maxBodySize) {
    context.refuse(bodyTooLarge(limits.maxBodySize));
  } else return false;
  return true;
}
