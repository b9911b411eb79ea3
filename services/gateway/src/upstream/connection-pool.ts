import { Connection, type ConnectionOwner } from './connection.ts';
import { Origin } from './origin.ts';

/** The connections to one origin: one for each request in flight, and idle ones until they expire. */
export class ConnectionPool implements ConnectionOwner {
  readonly #origin: Origin;
  readonly #all = new Set<Connection>();
  /** The last one is taken first, so that those that a burst left behind expire. */
  #idle: Connection[] = [];
  #justReleased: Connection[] = [];

  /** The pool keeps itself in `inUse` while it has a connection, so that one that a reload has dropped is still swept. */
  constructor(
    origin: string,
    private readonly inUse: Set<ConnectionPool>,
  ) {
    this.#origin = new Origin(origin);
  }

  take(): Connection {
    const now = performance.now();
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (now < connection.usableUntil) return connection;
      connection.abort();
    }
    return this.open(false);
  }

  open(forUpgrade: boolean): Connection {
    const connection = new Connection(this.#origin, this, forUpgrade);
    this.#all.add(connection);
    this.inUse.add(this);
    return connection;
  }

  /** A connection waits one more event-loop turn before reuse, so that stray bytes from the server close it first. */
  onIdle(connection: Connection): void {
    if (this.#justReleased.push(connection) > 1) return;
    setImmediate(() => {
      const released = this.#justReleased;
      this.#justReleased = [];
      setImmediate(() => released.forEach((one) => this.#idle.push(one)));
    });
  }

  onClosed(connection: Connection): void {
    this.#all.delete(connection);
    if (this.#all.size === 0) this.inUse.delete(this);
  }

  closeExpired(now: number): void {
    for (const connection of this.#idle) if (now >= connection.usableUntil) connection.abort();
    this.#idle = this.#idle.filter(({ usableUntil }) => now < usableUntil);
  }

  close(): void {
    for (const connection of this.#all) connection.abort();
  }
}
