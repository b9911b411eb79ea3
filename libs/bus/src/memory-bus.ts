import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import type { Envelope } from '@tollgate/contracts';
import { Bus, type EventHandler, type Responder, type Unsubscribe } from './bus.ts';

/** Copies a value through JSON, so that this bus behaves as NATS does. */
function cloneAsJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value ?? null)) as T;
}

/**
 * The bus of an installation that is one process. It stores nothing: `publish` resolves only when every consumer has
 * the event, so the outbox keeps it until then. Consumers must therefore be there before publishing starts.
 */
export class MemoryBus extends Bus {
  readonly connected = true;
  readonly #consumers = new Map<string, EventHandler>();
  readonly #responders = new Map<string, Responder>();
  readonly #topics = new EventEmitter();
  /** A handler must not inherit its sender's transaction. */
  readonly #detached = AsyncLocalStorage.snapshot();

  async publish(events: readonly Envelope[]): Promise<void> {
    const deliveries = [...this.#consumers.values()].map(async (handle) => {
      for (const event of events) await this.#detached(handle, cloneAsJson(event));
    });
    const failed = (await Promise.allSettled(deliveries)).find((delivery) => delivery.status === 'rejected');
    if (failed) throw failed.reason;
  }

  consume(consumer: string, handle: EventHandler): Promise<Unsubscribe> {
    this.#consumers.set(consumer, handle);
    // Publishing fails once a consumer has stopped, so its events stay in the outbox.
    const refuse = (): Promise<void> => Promise.reject(new Error(`${consumer} has stopped`));
    return Promise.resolve(() => Promise.resolve(void this.#consumers.set(consumer, refuse)));
  }

  /** Always 0: undelivered events stay in the outbox. */
  pending(): Promise<number> {
    return Promise.resolve(0);
  }

  oldestEventAt(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async request(name: string, payload: unknown): Promise<unknown> {
    const responder = this.#responders.get(name);
    if (!responder) throw new Error(`Nobody answers ${name}`);
    return cloneAsJson(await this.#detached(responder, cloneAsJson(payload)));
  }

  respond(name: string, responder: Responder): Unsubscribe {
    this.#responders.set(name, responder);
    return () => Promise.resolve(void this.#responders.delete(name));
  }

  broadcast(topic: string, payload: unknown): void {
    this.#detached(() => this.#topics.emit(topic, cloneAsJson(payload)));
  }

  listen(topic: string, listener: (payload: unknown) => void): Unsubscribe {
    this.#topics.on(topic, listener);
    return () => Promise.resolve(void this.#topics.off(topic, listener));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
