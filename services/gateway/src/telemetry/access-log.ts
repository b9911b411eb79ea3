import type { Runtime } from '@tollgate/runtime';
import type { RequestContext } from '../context/request-context.ts';

/** For failures and for refusals each, so that a flood of bad keys cannot hide an upstream that is down. */
const LINES_PER_SECOND = 10;

class LineBudget {
  #second = 0;
  #written = 0;
  #omitted = 0;

  /** Undefined if the line must be left out. Otherwise, how many were left out since the last one. */
  take(): number | undefined {
    const second = Math.floor(performance.now() / 1_000);
    if (second !== this.#second) [this.#second, this.#written] = [second, 0];
    if (++this.#written > LINES_PER_SECOND) return void this.#omitted++;
    const omitted = this.#omitted;
    this.#omitted = 0;
    return omitted;
  }
}

/** Lines about requests in the process's own log. They hold a route's configured path, never a URL, which may hold a secret. */
export class AccessLog {
  readonly #budgets = { warn: new LineBudget(), info: new LineBudget() };
  readonly #debugging: boolean;

  constructor(private readonly runtime: Runtime) {
    this.#debugging = runtime.log.isLevelEnabled('debug');
  }

  add(context: RequestContext, status: number, outcome: string, ms: number): void {
    const { requests } = this.runtime.config.log;
    const level = status >= 500 || outcome === 'failed' ? 'warn' : 'info';
    const omitted =
      requests === 'all' ? 0 : requests === 'errors' && outcome !== 'served' ? this.#budgets[level].take() : undefined;
    if (omitted === undefined && !this.#debugging) return;
    const { requestId, method, route, error, upstreamError: cause, address, verdict } = context;
    const { accountId, credentialId } = verdict?.credential ?? {};
    const traceId = context.traceparent.slice(3, 35);
    const fields = {
      requestId,
      traceId,
      method,
      route,
      status,
      outcome,
      error,
      cause,
      address,
      accountId,
      credentialId,
    };
    const line = { ...fields, ms: Math.round(ms), omitted: omitted || undefined };
    this.runtime.log[omitted === undefined ? 'debug' : level](line, 'Request');
  }
}
