import type { Envelope } from '@tollgate/contracts';

export type EventHandler = (event: Envelope) => Promise<void>;
export type Responder = (request: unknown) => Promise<unknown>;
export type Unsubscribe = () => Promise<void>;

/** Moves JSON between services. Names are constants of the contracts, never a user's text. */
export abstract class Bus {
  abstract readonly connected: boolean;

  /** Once this resolves, every consumer gets each event at least once. If it rejects, publish them again. */
  abstract publish(events: readonly Envelope[]): Promise<void>;
  /** Replicas that give one name share the work. An event whose handler rejects comes again. */
  abstract consume(consumer: string, handle: EventHandler): Promise<Unsubscribe>;
  /** How many published events the consumer has not finished. */
  abstract pending(consumer: string): Promise<number>;

  /** Rejects at once if nobody answers to that name. */
  abstract request(name: string, payload: unknown, timeout: number): Promise<unknown>;
  abstract respond(name: string, responder: Responder): Unsubscribe;

  /** Reaches every listener that is there now, at most once. */
  abstract broadcast(topic: string, payload: unknown): void;
  abstract listen(topic: string, listener: (payload: unknown) => void): Unsubscribe;

  abstract close(): Promise<void>;
}
