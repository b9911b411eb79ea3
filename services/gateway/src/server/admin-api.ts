import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { ADMIN_PAGES, ApiError, ID_PATTERN } from '@tollgate/contracts';
import { answerProbe, answerReload, checkAdminToken, Runtime, type Readiness } from '@tollgate/runtime';

import type { RequestContext } from '../context/request-context.ts';
import { ForwardAuth, isVerifyPath } from '../forward-auth/forward-auth.ts';
import { ReverseProxy } from '../proxy/reverse-proxy.ts';
import { anonymousCaller } from '../proxy/service-identity.ts';
import { ADMIN_BASE, adminRoute } from '../routing/admin-routes.ts';
import { pathOf, RouteTable } from '../routing/route-table.ts';
import { pageTargets } from '../routing/targets.ts';
import { RequestRecorder } from '../telemetry/request-recorder.ts';
import type { RequestHandler } from './http-listener.ts';

/** The operator's port: probes, the console's pages, and /admin/v1. */
@Injectable()
export class AdminApi implements RequestHandler {
  readiness: Readiness = () => Promise.resolve('starting');
  readonly #pages = new RouteTable(pageTargets(ADMIN_PAGES));

  constructor(
    private readonly runtime: Runtime,
    private readonly proxy: ReverseProxy,
    private readonly queries: Queries,
    private readonly recorder: RequestRecorder,
    private readonly forwardAuth: ForwardAuth,
  ) {}

  onRequest(context: RequestContext): void {
    if (answerProbe(context.request, context.response, this.readiness)) return;
    if (answerReload(context.request, context.response, this.runtime, context.requestId)) return;
    const path = pathOf(context.url);
    if (path === '/') return context.respond(302, ['Location', '/console']);
    if (isVerifyPath(path)) return this.forwardAuth.verify(context);
    if (path.startsWith(`${ADMIN_BASE}/`)) {
      this.recorder.begin(context, ADMIN_BASE);
      return void this.#serveAdminApi(context, path).catch((error: unknown) => {
        context.refuse(error instanceof ApiError ? error : { code: 'internal_error' });
      });
    }
    const page = this.#pages.match(context.method, context.url);
    if ('code' in page) context.refuse(page);
    else this.proxy.toService(context, page.service, context.url, anonymousCaller(context));
  }

  onRequestEnd(context: RequestContext): void {
    if (context.route !== undefined) this.recorder.end(context);
  }

  async #serveAdminApi(context: RequestContext, path: string): Promise<void> {
    const unauthorized = checkAdminToken(context.headers.authorization, this.runtime.env.adminToken);
    if (unauthorized) return context.refuse(unauthorized);
    const route = adminRoute(path);
    if (!route) return context.refuse({ code: 'not_found' });

    const { service, accountId } = route;
    const [account] =
      accountId && ID_PATTERN.test(accountId) ? await this.queries.ask('keys.accounts', [accountId]) : [];
    if (accountId !== undefined && !account)
      return context.refuse({ code: 'not_found', message: 'There is no such account.' });
    const { address, requestId } = context;
    this.proxy.toService(context, service, context.url, {
      kind: 'operator',
      address,
      requestId,
      accountId,
      plan: account?.plan,
      overrides: account?.overrides,
    });
  }
}
