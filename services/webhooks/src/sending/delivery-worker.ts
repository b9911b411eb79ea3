import { Injectable } from '@nestjs/common';
import { Runtime, type Derived } from '@tollgate/runtime';
import { inSpan, OutageLog, SpanKind, SpanStatusCode, type Span } from '@tollgate/telemetry';
import { serializePayload } from '../protocol/payload.ts';
import { SIGNING_SECRET } from '../endpoints/secrets.store.ts';
import { AddressGuard } from '../http-client/address-guard.ts';
import { attempts, queueSeconds } from './delivery-metrics.ts';
import type { HealthReport } from './health.store.ts';
import { nameResolver } from '../http-client/name-resolver.ts';
import { WebhookHttpClient, type HttpResult } from '../http-client/webhook-http-client.ts';
import type { ClaimedDelivery, DeliveryUpdate } from './queue.store.ts';
import { nextAttemptAt } from './retry-rules.ts';
import { signedHeaders } from '../protocol/signatures.ts';

const OVERLOAD_STATUSES = [429, 502, 503, 504];
const SECRET_UNREADABLE: HttpResult = { error: 'Nothing was sent, as the signing secret cannot be read. Rotate it.' };

export interface AttemptResult {
  update: DeliveryUpdate;
  /** Absent when the attempt does not change the endpoint's health. */
  health?: HealthReport;
  /** The receiver should get fewer requests at once. */
  overloaded: boolean;
}

/** Makes one delivery attempt: signs, posts, and decides whether and when to retry. */
@Injectable()
export class DeliveryWorker {
  /** A reload replaces it, so no connection outlives the rule that allowed it. The old one's idle sockets time out. */
  readonly #client: Derived<WebhookHttpClient>;
  readonly #secretOutage: OutageLog;

  constructor(private readonly runtime: Runtime) {
    const resolve = nameResolver();
    this.#client = runtime.derive(
      ({ webhooks }) =>
        new WebhookHttpClient(new AddressGuard(webhooks.allowPrivateNetworks), resolve, webhooks.timeout),
    );
    this.#secretOutage = new OutageLog(runtime.log, 'Reading a signing secret');
  }

  async deliver(delivery: ClaimedDelivery): Promise<AttemptResult> {
    const { deliveryId, claim, url } = delivery;
    if (url === null) {
      return { update: { deliveryId, claim, status: 'failed', retryAt: null, attempt: null }, overloaded: false };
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
    this.#client.current.close();
  }

  async #attempt(delivery: ClaimedDelivery, url: string, span: Span): Promise<AttemptResult> {
    const { deliveryId, endpointId, claim, tries } = delivery;
    const attemptedAt = new Date();
    const started = performance.now();
    const outcome = await this.#post(delivery, url);
    const response = outcome.error === undefined ? outcome : undefined;

    const succeeded = response !== undefined && response.status >= 200 && response.status < 300;
    const gone = response?.status === 410;
    const failed = {
      tries,
      firstTryAt: delivery.firstTryAt.getTime(),
      now: Date.now(),
      retryAfter: response?.retryAfter,
    };
    const retryAt = succeeded || gone ? undefined : nextAttemptAt(this.runtime.config.webhooks.retrySchedule, failed);
    const status = succeeded ? 'succeeded' : retryAt === undefined ? 'failed' : 'pending';

    attempts.inc({ status });
    queueSeconds.observe(Math.max(0, attemptedAt.getTime() - delivery.dueAt.getTime()) / 1_000);
    if (response) span.setAttribute('http.response.status_code', response.status);
    if (!succeeded) span.setStatus({ code: SpanStatusCode.ERROR, message: outcome.error });

    const attempt = {
      attemptedAt: attemptedAt.toISOString(),
      durationMs: Math.round(performance.now() - started),
      responseStatus: response?.status ?? null,
      responseBody: response?.body ?? null,
      error: outcome.error ?? null,
    };
    const affectsHealth = outcome !== SECRET_UNREADABLE && (!succeeded || delivery.failing);
    return {
      update: { deliveryId, claim, status, retryAt: retryAt === undefined ? null : new Date(retryAt), attempt },
      health: affectsHealth ? { endpointId, url, succeeded, gone, gaveUp: status === 'failed' } : undefined,
      overloaded: !response || OVERLOAD_STATUSES.includes(response.status),
    };
  }

  async #post(delivery: ClaimedDelivery, url: string): Promise<HttpResult> {
    const secrets = delivery.sealedSecrets.flatMap((sealed) => this.#open(sealed, delivery.ownerId));
    if (secrets.length === 0) return SECRET_UNREADABLE;
    const body = Buffer.from(serializePayload(delivery));
    const { brand } = this.runtime.config;
    return this.#client.current.post(
      new URL(url),
      signedHeaders({ ...delivery, brand, body, secrets, now: Date.now() }),
      body,
    );
  }

  #open(sealed: string, ownerId: string): string[] {
    try {
      return [this.runtime.keyring.open(SIGNING_SECRET, sealed, ownerId)];
    } catch (error) {
      this.#secretOutage.failed(error);
      return [];
    }
  }
}
