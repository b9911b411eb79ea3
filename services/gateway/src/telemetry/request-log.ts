import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import {
  INSTALLATION,
  MAX_REQUESTS_PER_QUERY,
  newId,
  type LoggedRequest,
  type RequestReport,
} from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { counterOf } from '@tollgate/telemetry';
import type { RequestContext } from '../context/request-context.ts';
import { FairSample } from './fair-sample.ts';
import { entryOf } from './request-entry.ts';

const INTERVAL_MS = 1_000;
const BURST_SECONDS = 10;
/** Past this many, further accounts' omissions are counted for the installation. */
const MAX_ACCOUNTS_WITH_OMISSIONS = 100_000;
/** For each report. The other accounts wait their turn, so that counting omissions costs less than keeping entries. */
const OMISSIONS_PER_REPORT = 50;

/** Samples requests within the log's budget, and sends them to billing in the background. It never holds up a request. */
@Injectable()
export class RequestLog {
  readonly #sample = new FairSample<LoggedRequest>(0, (accountId) => this.#countOmitted(accountId));
  readonly #omitted = new Map<string, number>();
  #omittedTotal = 0;
  /** While any is unsent, the sample is left to fill, which bounds what an outage of billing can pile up. */
  #unsent: RequestReport[] = [];
  #refilledAt = -Infinity;

  constructor(
    private readonly runtime: Runtime,
    private readonly queries: Queries,
    jobs: Jobs,
  ) {
    jobs.every('Sending the request log', INTERVAL_MS, () => this.flush());
    const help = 'Requests that the request log left out, for want of budget';
    counterOf('tollgate_request_log_omitted_total', help, () => this.#omittedTotal);
  }

  add(context: RequestContext, status: number, outcome: string): void {
    const { config } = this.runtime;
    const { verdict } = context;
    const served = outcome === 'served';
    // The dashboard's own polling would crowd out the calls that people look for.
    const apiCall = verdict?.admitted ? !verdict.entitlements.policy.management : false;
    if (config.requestLog.perSecond === 0 || (served && !apiCall)) return;
    const accountId = verdict?.credential?.accountId ?? INSTALLATION;
    this.#sample.offer(accountId, !served || context.usage !== undefined, () =>
      entryOf(context, status, outcome, config),
    );
  }

  async flush(): Promise<void> {
    if (this.#unsent.length === 0) this.#unsent = this.#takeReports();
    this.#addBudget();
    for (const report of [...this.#unsent]) {
      await this.queries.ask('billing.recordRequests', report);
      this.#unsent.shift();
    }
  }

  #addBudget(): void {
    const { perSecond } = this.runtime.config.requestLog;
    const now = performance.now();
    const earned = Math.min(BURST_SECONDS, (now - this.#refilledAt) / 1_000) * perSecond;
    this.#sample.capacity = Math.min(perSecond * BURST_SECONDS, this.#sample.capacity + Math.round(earned));
    this.#refilledAt = now;
  }

  #takeReports(): RequestReport[] {
    const requests = this.#sample.drain();
    const omitted = [...this.#omitted.entries().take(OMISSIONS_PER_REPORT)].map(([accountId, count]) => ({
      accountId,
      count,
    }));
    for (const { accountId } of omitted) this.#omitted.delete(accountId);
    const reports: RequestReport[] = [];
    while (requests.length + omitted.length > 0) {
      reports.push({
        reportId: newId('report'),
        requests: requests.splice(0, MAX_REQUESTS_PER_QUERY),
        omitted: omitted.splice(0),
      });
    }
    return reports;
  }

  #countOmitted(accountId: string): void {
    const full = this.#omitted.size >= MAX_ACCOUNTS_WITH_OMISSIONS && !this.#omitted.has(accountId);
    const owner = full ? INSTALLATION : accountId;
    this.#omitted.set(owner, (this.#omitted.get(owner) ?? 0) + 1);
    this.#omittedTotal++;
  }
}
