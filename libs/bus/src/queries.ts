import {
  ApiError,
  ERRORS,
  IDENTITY_HEADER,
  QUERIES,
  type ErrorCode,
  type QueryName,
  type QueryRequest,
  type QueryResponse,
  type ServiceName,
} from '@tollgate/contracts';
import { signIdentity, type Keyring } from '@tollgate/secrets';
import { currentTraceparent } from '@tollgate/telemetry';
import { request } from 'undici';
import { z } from 'zod';
import type { Bus } from './bus.ts';

export const QUERY_PATH = '/internal/queries';

export const queryPacket = z.object({ data: z.unknown(), traceparent: z.string().optional() });

const queryReply = z.union([
  z.object({ error: z.enum(Object.keys(ERRORS) as ErrorCode[]), message: z.string() }),
  z.object({ data: z.unknown() }),
]);
export type QueryReply = z.output<typeof queryReply>;

const QUERY_TIMEOUT_MS = 3_000;
/** A hung NATS connection takes seconds to detect, and a revoked key's streams must end within one. */
const HTTP_FALLBACK_DELAY_MS = 400;

/** Queries another service over the bus. If the bus fails or is slow, the query is also sent over HTTP. */
export class Queries {
  readonly #bus: Bus;
  readonly #keyring: Keyring;
  readonly #urls: Readonly<Partial<Record<ServiceName, string>>>;

  constructor(bus: Bus, keyring: Keyring, urls: Readonly<Partial<Record<ServiceName, string>>>) {
    this.#bus = bus;
    this.#keyring = keyring;
    this.#urls = urls;
  }

  /** Throws the handler's `ApiError`, or `service_unavailable`. */
  async ask<Q extends QueryName>(name: Q, data: QueryRequest<Q>): Promise<QueryResponse<Q>> {
    const reply = queryReply.parse(await this.#send(name, { data, traceparent: currentTraceparent() }));
    if ('error' in reply) throw new ApiError(reply.error, reply.message);
    return QUERIES[name].response.parse(reply.data) as QueryResponse<Q>;
  }

  async #send(name: QueryName, packet: object): Promise<unknown> {
    const service = name.slice(0, name.indexOf('.')) as ServiceName;
    const timers: NodeJS.Timeout[] = [];
    const after = (ms: number): Promise<void> => new Promise((resolve) => timers.push(setTimeout(resolve, ms)));
    const overBus = this.#bus.request(name, packet, QUERY_TIMEOUT_MS);
    const busFailed = new Promise((resolve) => void overBus.catch(resolve));
    const overHttp = Promise.race([busFailed, after(HTTP_FALLBACK_DELAY_MS)]).then(() =>
      this.#post(service, name, packet),
    );
    try {
      const answer = Promise.any([overBus, overHttp]).catch(() => undefined);
      const reply: unknown = await Promise.race([answer, after(QUERY_TIMEOUT_MS)]);
      if (!reply) throw new ApiError('service_unavailable', `The ${service} service is away. Try again shortly.`);
      return reply;
    } finally {
      timers.forEach(clearTimeout);
    }
  }

  async #post(service: ServiceName, name: QueryName, packet: object): Promise<unknown> {
    const base = this.#urls[service];
    if (!base) throw new Error(`The ${service} service has no URL`);
    const to = { service, method: 'POST', url: `${QUERY_PATH}/${name}` };
    const identity = await signIdentity(this.#keyring, { kind: 'service', address: '', requestId: '' }, to);
    const response = await request(new URL(to.url, base), {
      method: 'POST',
      headers: { [IDENTITY_HEADER]: identity },
      body: JSON.stringify(packet),
      signal: AbortSignal.timeout(QUERY_TIMEOUT_MS),
    });
    const reply = await response.body.json();
    if (response.statusCode !== 200) throw new Error(`The ${service} service answered ${response.statusCode}`);
    return reply;
  }
}
