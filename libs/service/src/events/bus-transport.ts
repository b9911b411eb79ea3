import { Catch, type RpcExceptionFilter } from '@nestjs/common';
import { Server, type CustomTransportStrategy, type MessageHandler } from '@nestjs/microservices';
import { queryPacket, type Bus, type QueryReply, type Unsubscribe } from '@tollgate/bus';
import {
  ApiError,
  EVENT_VERSION,
  EVENTS,
  QUERIES,
  type Envelope,
  type EventType,
  type QueryName,
  type ServiceName,
} from '@tollgate/contracts';
import { inSpan, SpanKind, type Logger } from '@tollgate/telemetry';
import { lastValueFrom, throwError, type Observable } from 'rxjs';
import type { Dispatch } from './inbox.ts';

/** Hands a handler's error to the transport as it is. Nest would replace it with "Internal server error". */
@Catch()
export class RethrowFilter implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    return throwError(() => error);
  }
}

/** Routes events to `@EventPattern` handlers and queries to `@MessagePattern` ones, and validates both. */
export class BusTransport extends Server implements CustomTransportStrategy {
  override readonly propagatesEventHandlerErrors = true;
  readonly #stops: Unsubscribe[] = [];

  constructor(
    private readonly service: ServiceName,
    private readonly bus: Bus,
    private readonly log: Logger,
  ) {
    super();
  }

  listen(ready: () => void): void {
    for (const [pattern, handler] of this.getHandlers()) {
      if (!Object.hasOwn(handler.isEventHandler ? EVENTS : QUERIES, pattern))
        throw new Error(`No contract: ${pattern}`);
      if (!handler.isEventHandler)
        this.#stops.push(this.bus.respond(pattern, (packet) => this.answer(pattern, packet)));
    }
    ready();
  }

  /** `wrap` puts the inbox around the handlers. */
  async consume(wrap: (dispatch: Dispatch) => Dispatch): Promise<void> {
    const receive = wrap((event) => this.#dispatch(event));
    const stop = await this.bus.consume(this.service, async (event) => {
      if (this.getHandlers().has(event.type)) await receive(event);
    });
    this.#stops.push(stop);
  }

  async answer(name: string, packet: unknown): Promise<QueryReply> {
    try {
      const handler = this.getHandlers().get(name);
      if (!handler || handler.isEventHandler) throw new ApiError('not_found', 'This service answers no such query.');
      const { data, traceparent } = queryPacket.parse(packet);
      const request = QUERIES[name as QueryName].request.parse(data);
      const run = (): Promise<unknown> => this.#run(handler, request);
      // A query that is part of no trace, such as a cache load, starts none.
      const answer = traceparent
        ? inSpan(`answer ${name}`, { kind: SpanKind.SERVER, parent: traceparent }, run)
        : run();
      return { data: (await answer) ?? null };
    } catch (err) {
      if (err instanceof ApiError) return { error: err.code, message: err.message };
      this.log.error({ err, query: name }, 'A query failed');
      return { error: 'internal_error', message: `The ${this.service} service failed. Its log has the cause.` };
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#stops.splice(0).map((stop) => stop()));
  }

  on(): never {
    throw new Error('The bus has no events of its own to listen to');
  }

  unwrap<T>(): T {
    return this.bus as T;
  }

  async #dispatch(event: Envelope): Promise<void> {
    const handler = this.getHandlers().get(event.type);
    if (!handler) return;
    if (event.version !== EVENT_VERSION) throw new Error(`Version ${event.version} of ${event.type} is not known here`);
    await this.#run(handler, { ...event, data: EVENTS[event.type as EventType].parse(event.data) });
  }

  async #run(handler: MessageHandler, payload: unknown): Promise<unknown> {
    const result: unknown = await handler(payload);
    return lastValueFrom(this.transformToObservable(result), { defaultValue: null });
  }
}
