import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { ADMIN_PAGES, ApiError, hashKey, ID_PATTERN, type Problem } from '@tollgate/contracts';
import { answerProbe, Runtime, type Readiness } from '@tollgate/runtime';
import { bearerOf } from '../credentials/presented.ts';
import { ForwardAuth, isVerifyPath } from '../forward-auth/forward-auth.ts';
import { VisitObserver } from '../observing/visit-observer.ts';
import { Forwarder } from '../proxy/forwarder.ts';
import { pathOf, RouteTable } from '../routing/route-table.ts';
import { pageTargets } from '../routing/targets.ts';
import { ADMIN_BASE, adminRoute } from './admin-routes.ts';
import { anonymous } from './callers.ts';
import { Door, type Visits } from './door.ts';
import type { Visit } from './visit.ts';

const NO_TOKEN: Problem = {
  code: 'credentials_required',
  message: 'Send "Authorization: Bearer $TOLLGATE_ADMIN_TOKEN".',
};
const WRONG_TOKEN: Problem = { code: 'invalid_token', message: 'This is not the value of TOLLGATE_ADMIN_TOKEN.' };

/** The operator's port: probes, the console's pages, and /admin/v1. */
@Injectable()
export class AdminDoor implements Visits {
  readonly door: Door;
  readiness: Readiness = () => Promise.resolve('starting');
  readonly #pages = new RouteTable(pageTargets(ADMIN_PAGES));
  readonly #tokenHash: Buffer | undefined;

  constructor(
    runtime: Runtime,
    private readonly forwarder: Forwarder,
    private readonly queries: Queries,
    private readonly observer: VisitObserver,
    private readonly forwardAuth: ForwardAuth,
  ) {
    this.door = new Door(runtime, this);
    this.#tokenHash = runtime.env.adminToken ? hashKey(runtime.env.adminToken) : undefined;
  }

  onVisit(visit: Visit): void {
    if (answerProbe(visit.request, visit.response, this.readiness)) return;
    const path = pathOf(visit.url);
    if (path === '/') return visit.answer(302, ['Location', '/console']);
    if (isVerifyPath(path)) return this.forwardAuth.verify(visit);
    if (path.startsWith(`${ADMIN_BASE}/`)) {
      visit.route = ADMIN_BASE;
      this.observer.began(visit);
      return void this.#administer(visit, path).catch((error: unknown) => {
        visit.refuse(error instanceof ApiError ? error : { code: 'internal_error' });
      });
    }
    const page = this.#pages.match(visit.method, visit.url);
    if ('code' in page) visit.refuse(page);
    else this.forwarder.toService(visit, page.service, visit.url, anonymous(visit));
  }

  onVisitEnd(visit: Visit): void {
    if (visit.route !== undefined) this.observer.ended(visit);
  }

  async #administer(visit: Visit, path: string): Promise<void> {
    const token = bearerOf(visit.headers.authorization ?? '');
    if (!token) return visit.refuse(NO_TOKEN);
    if (!this.#tokenHash || !timingSafeEqual(hashKey(token), this.#tokenHash)) return visit.refuse(WRONG_TOKEN);
    const route = adminRoute(path);
    if (!route) return visit.refuse({ code: 'not_found' });

    const { service, accountId } = route;
    const [account] =
      accountId && ID_PATTERN.test(accountId) ? await this.queries.ask('keys.accounts', [accountId]) : [];
    if (accountId !== undefined && !account)
      return visit.refuse({ code: 'not_found', message: 'There is no such account.' });
    const { address, requestId } = visit;
    this.forwarder.toService(visit, service, visit.url, {
      kind: 'operator',
      address,
      requestId,
      accountId,
      plan: account?.plan,
    });
  }
}
