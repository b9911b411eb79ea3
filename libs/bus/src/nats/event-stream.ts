import { setTimeout as delay } from 'node:timers/promises';
import { jetstream, type ConsumerMessages, type JetStreamClient, type JsMsg } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { envelope, type Envelope } from '@tollgate/contracts';
import { gauge, messageOf, onScrape, OutageLog, type Logger } from '@tollgate/telemetry';
import type { EventHandler, Unsubscribe } from '../bus.ts';
import { cannotUseJetStream, jetStreamErrorReason } from './errors.ts';
import { eventLossWarning, STREAM, StreamManager, SUBJECT } from './stream-manager.ts';

const PRUNE_INTERVAL_MS = 10 * 60_000;
const MAX_CONCURRENT_HANDLERS = 4;

/** Events on JetStream. The stream and its consumers are made again if NATS comes back without them. */
export class EventStream {
  readonly #manager: StreamManager;
  readonly #client: JetStreamClient;
  readonly #log: Logger;
  readonly #pulls = new Set<ConsumerMessages>();
  #pruning: NodeJS.Timeout | undefined;

  constructor(nats: NatsConnection, log: Logger) {
    this.#manager = new StreamManager(nats);
    this.#client = jetstream(nats, { timeout: 3_000 });
    this.#log = log;
  }

  async open(): Promise<void> {
    const stream = await this.#manager.ensureStream();
    const warning = eventLossWarning(stream.config);
    if (warning) this.#log.warn(warning);
    await this.#manager.removeLegacyMaxAge(stream).catch((error: unknown) => {
      this.#log.warn({ cause: messageOf(error) }, `The stream ${STREAM} keeps its max_age, and drops older events`);
    });
  }

  close(): void {
    clearInterval(this.#pruning);
  }

  async publish(events: readonly Envelope[]): Promise<void> {
    try {
      await this.#send(events).catch(async (error: unknown) => {
        // The stream may be gone, or full of handled events. JetStream drops a repeat by its id.
        await this.#manager.ensureStream();
        if (!(await this.#manager.deleteHandled())) throw error;
        await this.#send(events);
      });
    } catch (error) {
      throw new Error(jetStreamErrorReason(error), { cause: error });
    }
  }

  async consume(consumer: string, handle: EventHandler): Promise<Unsubscribe> {
    const outage = new OutageLog(this.#log, `Reading events for ${consumer}`);
    let pull: ConsumerMessages | undefined = await this.#pull(consumer).catch((error: unknown) => {
      throw cannotUseJetStream(error);
    });
    if (!this.#pruning) {
      this.#pruning = this.#startPruning();
      this.#reportSize();
    }
    let stopped = false;
    const loop = async (): Promise<void> => {
      while (!stopped) {
        try {
          pull ??= await this.#pull(consumer);
          outage.worked();
          if (!stopped) await this.#handleMessages(pull, handle);
        } catch (error) {
          outage.failed(jetStreamErrorReason(error));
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

  pending(consumer: string): Promise<number> {
    return this.#manager.pending(consumer);
  }

  async oldestEventAt(): Promise<Date | undefined> {
    const state = (await this.#manager.info())?.state;
    return state?.messages ? new Date(state.first_ts) : undefined;
  }

  /** Call after a reconnect: the server may have lost our pull requests or our consumers. */
  restartPulls(): void {
    for (const pull of this.#pulls) pull.stop();
  }

  async #send(events: readonly Envelope[]): Promise<void> {
    await Promise.all(
      events.map((event) =>
        this.#client.publish(`${SUBJECT}.${event.type}`, JSON.stringify(event), { msgID: event.id }),
      ),
    );
  }

  #startPruning(): NodeJS.Timeout {
    const outage = new OutageLog(this.#log, 'Deleting handled events');
    const prune = (): void =>
      void this.#manager.deleteHandled().then(
        () => outage.worked(),
        (error: unknown) => outage.failed(error),
      );
    return setInterval(prune, PRUNE_INTERVAL_MS).unref();
  }

  /** The stream has no age limit, so a consumer that is stuck or abandoned shows here. */
  #reportSize(): void {
    const bytes = gauge('tollgate_stream_bytes', 'Size of the events on NATS', ['stream']);
    onScrape(
      async () => bytes.set({ stream: STREAM }, (await this.#manager.info())?.state.bytes ?? 0),
      () => bytes.remove({ stream: STREAM }),
    );
  }

  async #pull(consumer: string): Promise<ConsumerMessages> {
    await this.#manager.ensureStream();
    await this.#manager.ensureConsumer(consumer);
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
