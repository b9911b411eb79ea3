import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { inSpan, OutageLog, SpanKind, SpanStatusCode, type Span } from '@tollgate/telemetry';
import { bodyOf } from '../deliveries/body.ts';
import { SIGNING_SECRET } from '../secrets/secrets.store.ts';
import { AddressGuard } from './address-guard.ts';
import { attempts, queueSeconds } from './delivery-metrics.ts';
import type { HealthReport } from './health.store.ts';
import { nameResolver } from './name-resolver.ts';
import { Poster, type Outcome } from './poster.ts';
import type { Claimed, Settlement } from './queue.store.ts';
import { nextTryAt } from './retry-rules.ts';
import { signedHeaders } from './signatures.ts';

const OVERLOADED = [429, 502, 503, 504];
const UNSIGNED: Outcome = { error: 'Nothing was sent, as the signing secret cannot be read. Rotate it.' };

export interface Result {
  settlement: Settlement;
  /** Absent when the attempt says nothing new about the receiver. */
  health?: HealthReport;
  /** The receiver should get fewer requests at once. */
  struggled: boolean;
}

/** Makes one attempt: signs, posts, and decides what comes next. */
@Injectable()
export class Courier {
  readonly #poster: Poster;
  readonly #unsealing: OutageLog;

  constructor(
    private readonly runtime: Runtime,
    guard: AddressGuard,
  ) {
    this.#poster = new Poster(guard, nameResolver(), runtime.config.webhooks.timeout);
    this.#unsealing = new OutageLog(runtime.log, 'Reading a signing secret');
  }

  async deliver(delivery: Claimed): Promise<Result> {
    const { deliveryId, claim, url } = delivery;
    if (url === null) {
      return { settlement: { deliveryId, claim, status: 'failed', retryAt: null, attempt: null }, struggled: false };
    }
    const attributes = {
      'server.address': new URL(url).hostname,
      'messaging.message.id': delivery.eventId,
      'tollgate.event.type': delivery.eventType,
      'tollgate.delivery.id': deliveryId,
    };
    const span = { kind: SpanKind.CLIENT, parent: delivery.traceparent, attributes };
    return inSpan('deliver webhook', span, (active) => this.#attempt(delivery, url, active));
  }

  close(): void {
    this.#poster.close();
  }

  async #attempt(delivery: Claimed, url: string, span: Span): Promise<Result> {
    const { deliveryId, endpointId, claim, tries } = delivery;
    const attemptedAt = new Date();
    const started = performance.now();
    const outcome = await this.#post(delivery, url);
    const reply = outcome.error === undefined ? outcome : undefined;

    const succeeded = reply !== undefined && reply.status >= 200 && reply.status < 300;
    const gone = reply?.status === 410;
    const failed = { tries, firstTryAt: delivery.firstTryAt.getTime(), now: Date.now(), retryAfter: reply?.retryAfter };
    const retryAt = succeeded || gone ? undefined : nextTryAt(this.runtime.config.webhooks.retrySchedule, failed);
    const status = succeeded ? 'succeeded' : retryAt === undefined ? 'failed' : 'pending';

    attempts.inc({ status });
    queueSeconds.observe(Math.max(0, attemptedAt.getTime() - delivery.dueAt.getTime()) / 1_000);
    if (reply) span.setAttribute('http.response.status_code', reply.status);
    if (!succeeded) span.setStatus({ code: SpanStatusCode.ERROR, message: outcome.error });

    const attempt = {
      attemptedAt: attemptedAt.toISOString(),
      durationMs: Math.round(performance.now() - started),
      responseStatus: reply?.status ?? null,
      responseBody: reply?.body ?? null,
      error: outcome.error ?? null,
    };
    const isNews = outcome !== UNSIGNED && (!succeeded || delivery.failing);
    return {
      settlement: { deliveryId, claim, status, retryAt: retryAt === undefined ? null : new Date(retryAt), attempt },
      health: isNews ? { endpointId, url, succeeded, gone, gaveUp: status === 'failed' } : undefined,
      struggled: !reply || OVERLOADED.includes(reply.status),
    };
  }

  async #post(delivery: Claimed, url: string): Promise<Outcome> {
    const secrets = delivery.sealedSecrets.flatMap((sealed) => this.#open(sealed, delivery.ownerId));
    if (secrets.length === 0) return UNSIGNED;
    const body = Buffer.from(bodyOf(delivery));
    const { brand } = this.runtime.config;
    return this.#poster.post(new URL(url), signedHeaders({ ...delivery, brand, body, secrets, now: Date.now() }), body);
  }

  #open(sealed: string, ownerId: string): string[] {
    try {
      return [this.runtime.keyring.open(SIGNING_SECRET, sealed, ownerId)];
    } catch (error) {
      this.#unsealing.failed(error);
      return [];
    }
  }
}
