import type { Envelope } from '@tollgate/contracts';

export type EventHandler = (event: Envelope) => Promise<void>;
export type Responder = (request: unknown) => Promise<unknown>;
export type Unsubscribe = () => Promise<void>;

/** Carries JSON events, queries and broadcasts between services. Names are constants, never a user's text. */
export abstract class Bus {
  abstract readonly connected: boolean;

  /** Once this resolves, every consumer gets each event at least once. If it rejects, publish them again. */
  abstract publish(events: readonly Envelope[]): Promise<void>;
  /** Replicas with the same consumer name share the events. An event whose handler rejects is redelivered. */
  abstract consume(consumer: string, handle: EventHandler): Promise<Unsubscribe>;
  /** How many published events the consumer has not finished. */
  abstract pending(consumer: string): Promise<number>;
  /** When the oldest event that the bus still holds, and so could deliver again, was published. */
  abstract oldestEventAt(): Promise<Date | undefined>;

  /** Rejects at once if the query has no responder. */
  abstract request(name: string, payload: unknown, timeout: number): Promise<unknown>;
  abstract respond(name: string, responder: Responder): Unsubscribe;

  /** Delivers at most once, and only to listeners that are connected now. */
  abstract broadcast(topic: string, payload: unknown): void;
  abstract listen(topic: string, listener: (payload: unknown) => void): Unsubscribe;

  abstract close(): Promise<void>;
}
