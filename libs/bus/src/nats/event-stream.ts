import { setTimeout as delay } from 'node:timers/promises';
import {
  AckPolicy,
  jetstream,
  jetstreamManager,
  type ConsumerMessages,
  type JetStreamClient,
  type JsMsg,
} from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import { envelope, type Envelope } from '@tollgate/contracts';
import { OutageLog, type Logger } from '@tollgate/telemetry';
import type { EventHandler, Unsubscribe } from '../bus.ts';

const STREAM = 'TOLLGATE';
const SUBJECT = 'tollgate.events';
/** How long a service can be down without missing events. */
const RETENTION_MS = 7 * 86_400_000;
/** An unacknowledged event is redelivered after this long, for instance when a replica has died. */
const ACK_WAIT_MS = 10_000;
const MAX_CONCURRENT_HANDLERS = 4;

/** Events on JetStream. The stream and its consumers are made again if NATS comes back without them. */
export class EventStream {
  readonly #nats: NatsConnection;
  readonly #client: JetStreamClient;
  readonly #log: Logger;
  readonly #pulls = new Set<ConsumerMessages>();

  constructor(nats: NatsConnection, log: Logger) {
    this.#nats = nats;
    this.#client = jetstream(nats, { timeout: 3_000 });
    this.#log = log;
  }

  /** An existing stream is left as it is, so an operator may tune it. */
  async ensure(): Promise<void> {
    const { streams } = await jetstreamManager(this.#nats);
    if ((await streams.names(`${SUBJECT}.>`).next()).includes(STREAM)) return;
    const replicas = this.#nats.info?.cluster ? 3 : 1;
    await streams.add({
      name: STREAM,
      subjects: [`${SUBJECT}.>`],
      max_age: nanos(RETENTION_MS),
      num_replicas: replicas,
    });
  }

  async publish(events: readonly Envelope[]): Promise<void> {
    try {
      await Promise.all(
        events.map((event) =>
          this.#client.publish(`${SUBJECT}.${event.type}`, JSON.stringify(event), { msgID: event.id }),
        ),
      );
    } catch (error) {
      await this.ensure();
      throw error;
    }
  }

  async consume(consumer: string, handle: EventHandler): Promise<Unsubscribe> {
    const outage = new OutageLog(this.#log, `Reading events for ${consumer}`);
    let pull: ConsumerMessages | undefined = await this.#pull(consumer);
    let stopped = false;
    const loop = async (): Promise<void> => {
      while (!stopped) {
        try {
          pull ??= await this.#pull(consumer);
          outage.worked();
          if (!stopped) await this.#handleMessages(pull, handle);
        } catch (error) {
          outage.failed(error);
          await delay(500);
        }
        if (pull) this.#pulls.delete(pull);
        pull?.stop();
        pull = undefined;
      }
    };
    const done = loop();
    return () => {
      stopped = true;
      pull?.stop();
      return done;
    };
  }

  async pending(consumer: string): Promise<number> {
    const { consumers } = await jetstreamManager(this.#nats, { checkAPI: false });
    const info = await consumers.info(STREAM, consumer);
    return info.num_pending + info.num_ack_pending;
  }

  /** Call after a reconnect: the server may have lost our pull requests or our consumers. */
  restartPulls(): void {
    for (const pull of this.#pulls) pull.stop();
  }

  async #pull(consumer: string): Promise<ConsumerMessages> {
    await this.ensure();
    const { consumers } = await jetstreamManager(this.#nats);
    await consumers.add(STREAM, {
      durable_name: consumer,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(ACK_WAIT_MS),
    });
    const source = await this.#client.consumers.get(STREAM, consumer);
    const pull = await source.consume({ max_messages: 50, expires: 5_000, abort_on_missing_resource: true });
    this.#pulls.add(pull);
    return pull;
  }

  async #handleMessages(pull: ConsumerMessages, handle: EventHandler): Promise<void> {
    const running = new Set<Promise<void>>();
    try {
      for await (const message of pull) {
        const job: Promise<void> = this.#deliver(message, handle).finally(() => running.delete(job));
        running.add(job);
        if (running.size >= MAX_CONCURRENT_HANDLERS) await Promise.race(running);
      }
    } finally {
      await Promise.all(running);
    }
  }

  async #deliver(message: JsMsg, handle: EventHandler): Promise<void> {
    let event: Envelope;
    try {
      event = envelope.parse(message.json());
    } catch {
      this.#log.error({ sequence: message.seq }, 'Skipped a message on the event stream that is not an event');
      return message.term();
    }
    await handle(event)
      .then(
        () => message.ack(),
        () => message.nak(1_000),
      )
      .catch(() => undefined);
  }
}
