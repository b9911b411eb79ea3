import { setTimeout as delay } from 'node:timers/promises';
import type { Msg, NatsConnection, SubscriptionOptions } from '@nats-io/transport-node';
import type { Envelope } from '@tollgate/contracts';
import { OutageLog, type Logger } from '@tollgate/telemetry';
import { Bus, type EventHandler, type Responder, type Unsubscribe } from '../bus.ts';
import { connectToNats, type NatsSettings } from './connection.ts';
import { cannotUseJetStream } from './errors.ts';
import { EventStream } from './event-stream.ts';

const DRAIN_TIMEOUT_MS = 1_000;

export class NatsBus extends Bus {
  connected = true;
  readonly #nats: NatsConnection;
  readonly #events: EventStream;
  readonly #log: Logger;

  static async connect(settings: NatsSettings, log: Logger): Promise<NatsBus> {
    const bus = new NatsBus(await connectToNats(settings), log);
    try {
      await bus.#events.open();
    } catch (error) {
      await bus.close();
      throw cannotUseJetStream(error);
    }
    void bus.#followStatus();
    return bus;
  }

  private constructor(nats: NatsConnection, log: Logger) {
    super();
    this.#nats = nats;
    this.#events = new EventStream(nats, log);
    this.#log = log;
  }

  publish(events: readonly Envelope[]): Promise<void> {
    return this.connected ? this.#events.publish(events) : Promise.reject(new Error('NATS is not connected'));
  }

  consume(consumer: string, handle: EventHandler): Promise<Unsubscribe> {
    return this.#events.consume(consumer, handle);
  }

  pending(consumer: string): Promise<number> {
    return this.connected ? this.#events.pending(consumer) : Promise.reject(new Error('NATS is not connected'));
  }

  oldestEventAt(): Promise<Date | undefined> {
    return this.connected ? this.#events.oldestEventAt() : Promise.reject(new Error('NATS is not connected'));
  }

  async request(name: string, payload: unknown, timeout: number): Promise<unknown> {
    if (!this.connected) throw new Error('NATS is not connected');
    return (await this.#nats.request(`tollgate.queries.${name}`, JSON.stringify(payload), { timeout })).json();
  }

  respond(name: string, responder: Responder): Unsubscribe {
    return this.#subscribe(`tollgate.queries.${name}`, { queue: 'replicas' }, async (message) => {
      message.respond(JSON.stringify(await responder(message.json())));
    });
  }

  broadcast(topic: string, payload: unknown): void {
    if (this.connected) this.#nats.publish(`tollgate.topics.${topic}`, JSON.stringify(payload));
  }

  listen(topic: string, listener: (payload: unknown) => void): Unsubscribe {
    return this.#subscribe(`tollgate.topics.${topic}`, {}, (message) => listener(message.json()));
  }

  async close(): Promise<void> {
    this.connected = false;
    this.#events.close();
    await this.#nats.close();
  }

  #subscribe(
    subject: string,
    options: SubscriptionOptions,
    handle: (message: Msg) => Promise<void> | void,
  ): Unsubscribe {
    const run = async (message: Msg): Promise<void> => handle(message);
    const running = new Set<Promise<void>>();
    const subscription = this.#nats.subscribe(subject, {
      ...options,
      callback: (error, message) => {
        const job: Promise<void> = (error ? Promise.reject(error) : run(message))
          .catch((err: unknown) => this.#log.warn({ err, subject }, 'A message could not be handled'))
          .finally(() => running.delete(job));
        running.add(job);
      },
    });
    // Unsubscribing drains first, so messages that are already in flight are handled.
    return async () => {
      if (this.connected)
        await Promise.race([
          subscription.drain().catch(() => undefined),
          delay(DRAIN_TIMEOUT_MS, null, { ref: false }),
        ]);
      subscription.unsubscribe();
      await Promise.all(running);
    };
  }

  async #followStatus(): Promise<void> {
    const outage = new OutageLog(this.#log, 'The connection to NATS');
    for await (const { type } of this.#nats.status()) {
      if (type === 'disconnect') {
        this.connected = false;
        outage.failed('disconnected');
      } else if (type === 'reconnect') {
        this.connected = true;
        outage.worked();
        this.#events.restartPulls();
      }
    }
  }
}
