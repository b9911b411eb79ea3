import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { preflightHeaders, preflightMethod } from '../browser/cors.ts';
import { hostNameOf } from '../decision/call.ts';
import { Gate } from '../decision/gate.ts';
import type { Admitted } from '../decision/verdict.ts';
import { VisitObserver } from '../observing/visit-observer.ts';
import { Forwarder } from '../proxy/forwarder.ts';
import { bodyTooLarge } from '../proxy/upload.ts';
import { dashboardHostOf } from '../routing/dashboard-host.ts';
import { RouteTable } from '../routing/route-table.ts';
import { dashboardHostTargets, MINT_PATH, publicTargets, type Target } from '../routing/targets.ts';
import { anonymous, customerOf } from './callers.ts';
import { Door, type Visits } from './door.ts';
import type { Visit } from './visit.ts';

function isMint(target: Target): boolean {
  return target.kind === 'service' && target.servicePath === MINT_PATH;
}

/** The port that customers call: find the route, ask the gate, forward. */
@Injectable()
export class PublicDoor implements Visits {
  readonly door: Door;
  readonly routes: RouteTable<Target>;
  readonly #dashboardHost: string | undefined;
  readonly #dashboardRoutes: RouteTable<Target>;
  readonly #maxBodySize: number;

  constructor(
    runtime: Runtime,
    private readonly gate: Gate,
    private readonly forwarder: Forwarder,
    private readonly observer: VisitObserver,
  ) {
    this.door = new Door(runtime, this);
    this.routes = new RouteTable(publicTargets(runtime.config));
    this.#dashboardHost = dashboardHostOf(runtime.config);
    this.#dashboardRoutes = new RouteTable(dashboardHostTargets(runtime.config));
    this.#maxBodySize = runtime.config.limits.maxBodySize;
  }

  onVisit(visit: Visit): void {
    const asksAbout = preflightMethod(visit.method, visit.headers);
    const onDashboardHost = this.#dashboardHost !== undefined && hostNameOf(visit.host) === this.#dashboardHost;
    const target = (onDashboardHost ? this.#dashboardRoutes : this.routes).match(
      asksAbout ?? visit.method,
      visit.url,
      visit.headers,
    );
    if ('path' in target) visit.route = target.path;
    this.observer.began(visit);
    if (onDashboardHost && visit.url === '/') return visit.answer(302, ['Location', '/dashboard']);
    // Also where there is no route, so that the page can go on to read the error.
    if (asksAbout && ('code' in target || target.policy || isMint(target))) {
      return visit.answer(204, preflightHeaders(visit.headers));
    }
    if ('code' in target) return visit.refuse(target);
    if (visit.statedLength > this.#maxBodySize) return visit.refuse(bodyTooLarge(this.#maxBodySize));
    if (!target.policy) return this.#forward(visit, target, undefined);
    visit.trace?.deciding();
    this.gate.decide(visit, target.policy, {
      onVerdict: (verdict) => {
        visit.verdict = verdict;
        visit.trace?.decided(verdict);
        // Verdicts arrive in batches, outside the door's own guard.
        try {
          if (verdict.admitted) this.#forward(visit, target, verdict);
          else visit.refuse(verdict.problem, verdict.headers);
        } catch (err) {
          this.door.failed(visit, err);
        }
      },
    });
  }

  onVisitEnd(visit: Visit): void {
    this.observer.ended(visit);
  }

  #forward(visit: Visit, target: Target, verdict: Admitted | undefined): void {
    if (target.kind === 'upstream') return this.forwarder.toUpstream(visit, target.route, verdict);
    const url = target.servicePath + visit.url.slice(target.path.length);
    const caller = verdict ? customerOf(visit, verdict) : anonymous(visit);
    this.forwarder.toService(visit, target.service, url, caller, isMint(target));
  }
}
