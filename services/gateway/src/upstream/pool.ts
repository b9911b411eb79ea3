import { Connection, type ConnectionOwner } from './connection.ts';
import { Origin } from './origin.ts';

/** The connections to one origin. There are as many as calls under way, and those left over close when they expire. */
export class Pool implements ConnectionOwner {
  readonly #origin: Origin;
  readonly #all = new Set<Connection>();
  /** The last one is taken first, so that those that a burst left behind expire. */
  #idle: Connection[] = [];
  #cooling: Connection[] = [];

  constructor(origin: string) {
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
    return connection;
  }

  /** It is read once more before it is used again, so that bytes which nobody asked for close it instead. */
  onIdle(connection: Connection): void {
    if (this.#cooling.push(connection) > 1) return;
    setImmediate(() => {
      const cooled = this.#cooling;
      this.#cooling = [];
      setImmediate(() => cooled.forEach((one) => this.#idle.push(one)));
    });
  }

  onGone(connection: Connection): void {
    this.#all.delete(connection);
  }

  closeExpired(now: number): void {
    for (const connection of this.#idle) if (now >= connection.usableUntil) connection.abort();
    this.#idle = this.#idle.filter(({ usableUntil }) => now < usableUntil);
  }

  close(): void {
    for (const connection of this.#all) connection.abort();
  }
}
