import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { ADMIN_PAGES, ApiError, hashKey, ID_PATTERN, type Problem } from '@tollgate/contracts';
import { answerProbe, answerReload, Runtime, type Readiness } from '@tollgate/runtime';
import { bearerOf } from '../auth/extract-credential.ts';
import type { RequestContext } from '../context/request-context.ts';
import { ForwardAuth, isVerifyPath } from '../forward-auth/forward-auth.ts';
import { ReverseProxy } from '../proxy/reverse-proxy.ts';
import { anonymousCaller } from '../proxy/service-identity.ts';
import { ADMIN_BASE, adminRoute } from '../routing/admin-routes.ts';
import { pathOf, RouteTable } from '../routing/route-table.ts';
import { pageTargets } from '../routing/targets.ts';
import { RequestRecorder } from '../telemetry/request-recorder.ts';
import type { RequestHandler } from './http-listener.ts';

const NO_TOKEN: Problem = {
  code: 'credentials_required',
  message: 'Send "Authorization: Bearer $TOLLGATE_ADMIN_TOKEN".',
};
const WRONG_TOKEN: Problem = { code: 'invalid_token', message: 'This is not the value of TOLLGATE_ADMIN_TOKEN.' };

/** The operator's port: probes, the console's pages, and /admin/v1. */
@Injectable()
export class AdminApi implements RequestHandler {
  readiness: Readiness = () => Promise.resolve('starting');
  readonly #pages = new RouteTable(pageTargets(ADMIN_PAGES));
  readonly #tokenHash: Buffer | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly proxy: ReverseProxy,
    private readonly queries: Queries,
    private readonly recorder: RequestRecorder,
    private readonly forwardAuth: ForwardAuth,
  ) {
    this.#tokenHash = runtime.env.adminToken ? hashKey(runtime.env.adminToken) : undefined;
  }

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
    const token = bearerOf(context.headers.authorization ?? '');
    if (!token) return context.refuse(NO_TOKEN);
    if (!this.#tokenHash || !timingSafeEqual(hashKey(token), this.#tokenHash)) return context.refuse(WRONG_TOKEN);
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
    });
  }
}
