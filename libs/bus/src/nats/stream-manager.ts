import {
  AckPolicy,
  DiscardPolicy,
  jetstreamManager,
  type ConsumerInfo,
  type JetStreamManager,
  type StreamConfig,
  type StreamInfo,
} from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import { SERVICES } from '@tollgate/contracts';
import { CODES, hasCode } from './errors.ts';

export const STREAM = 'TOLLGATE';
export const SUBJECT = 'tollgate.events';
/** An unacknowledged event is redelivered after this long, for instance when a replica has died. */
const ACK_WAIT_MS = 10_000;
/** The range of sizes to ask for, in an account that requires every stream to have one. */
const RESERVED_BYTES = { max: 2 ** 30, min: 2 ** 16 };
/** Release 0.1.0 created the stream with this max_age, which also drops events that nobody has handled. */
const LEGACY_MAX_AGE = nanos(7 * 86_400_000);

/** A warning if the stream's limits delete events whether or not they were handled. */
export function eventLossWarning(config: StreamConfig): string | undefined {
  const dropsOld = config.discard === DiscardPolicy.Old;
  const limits = [
    config.max_age > 0 && config.max_age !== LEGACY_MAX_AGE && 'max_age',
    dropsOld && config.max_bytes > 0 && 'max_bytes',
    dropsOld && config.max_msgs > 0 && 'max_msgs',
    config.max_msgs_per_subject > 0 && !config.discard_new_per_subject && 'max_msgs_per_subject',
  ].filter(Boolean);
  if (limits.length === 0) return undefined;
  return (
    `The NATS stream ${STREAM} drops events that are not handled yet when it reaches its ${limits.join(' or ')}. ` +
    'Limit it by size only, with "discard: new", so that events wait in PostgreSQL instead'
  );
}

/** Creates the stream and its consumers, and deletes the events that every consumer has handled. */
export class StreamManager {
  readonly #nats: NatsConnection;

  constructor(nats: NatsConnection) {
    this.#nats = nats;
  }

  /** Undefined if the stream does not exist. */
  async info(): Promise<StreamInfo | undefined> {
    return (await this.#api()).streams.info(STREAM).catch((error: unknown) => {
      if (hasCode(error, CODES.streamNotFound)) return undefined;
      throw error;
    });
  }

  /** An existing stream is left as it is, so an operator may tune it. */
  async ensureStream(): Promise<StreamInfo> {
    return (await this.info()) ?? (await this.#create());
  }

  async removeLegacyMaxAge({ config }: StreamInfo): Promise<void> {
    if (config.max_age !== LEGACY_MAX_AGE) return;
    await (await this.#api()).streams.update(STREAM, { max_age: 0 });
  }

  async ensureConsumer(name: string): Promise<void> {
    const { consumers } = await this.#api();
    // Looked up first, since a server at its limit of consumers may refuse to "add" one that exists.
    await consumers.info(STREAM, name).catch((error: unknown) => {
      if (!hasCode(error, CODES.consumerNotFound)) throw error;
      return consumers.add(STREAM, {
        durable_name: name,
        ack_policy: AckPolicy.Explicit,
        ack_wait: nanos(ACK_WAIT_MS),
      });
    });
  }

  async pending(consumer: string): Promise<number> {
    const info = await (await this.#api()).consumers.info(STREAM, consumer);
    return info.num_pending + info.num_ack_pending;
  }

  /** Resolves to whether any were deleted. A service that has never started is still owed every event. */
  async deleteHandled(): Promise<boolean> {
    const { streams, consumers } = await this.#api();
    const all: ConsumerInfo[] = [];
    for await (const consumer of consumers.list(STREAM)) all.push(consumer);
    if (!SERVICES.every((service) => all.some(({ name }) => name === service))) return false;
    const handledUpTo = Math.min(...all.map(({ ack_floor }) => ack_floor.stream_seq));
    // This keeps the last handled event. A server takes a sequence below 2, or past the end, to mean "everything".
    return handledUpTo > 1 && (await streams.purge(STREAM, { seq: handledUpTo })).purged > 0;
  }

  async #create(): Promise<StreamInfo> {
    const { streams } = await this.#api();
    // A full stream refuses new events, which then stay in the outboxes.
    const config = {
      name: STREAM,
      subjects: [`${SUBJECT}.>`],
      discard: DiscardPolicy.New,
      num_replicas: this.#nats.info?.cluster ? 3 : 1,
    };
    try {
      return await streams.add(config);
    } catch (error) {
      if (!hasCode(error, CODES.maxBytesRequired)) throw error;
    }
    for (let bytes = RESERVED_BYTES.max; ; bytes /= 2) {
      try {
        return await streams.add({ ...config, max_bytes: bytes });
      } catch (error) {
        // Another process that is starting may have taken the room, for this same stream.
        const existing = await this.info();
        if (existing) return existing;
        const tooLarge = hasCode(
          error,
          CODES.insufficientStorage,
          CODES.maxStreamBytesExceeded,
          CODES.accountStorageExceeded,
        );
        if (!tooLarge || bytes <= RESERVED_BYTES.min) throw error;
      }
    }
  }

  #api(): Promise<JetStreamManager> {
    return jetstreamManager(this.#nats, { checkAPI: false });
  }
}
