import { isSpanContextValid, trace } from '@opentelemetry/api';
import { destination, pino, stdTimeFunctions, type DestinationStream, type Logger } from 'pino';

export type { Logger };

/** Driver errors carry their query's parameters or their connection's settings, so only these fields are kept. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { code } = error as NodeJS.ErrnoException;
  return { type: error.name, code, message: messageOf(error), stack: error.stack };
}

/** An error's message. Node's AggregateError for a host with several addresses has none, so its first cause is used. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Drops a line that cannot be written, as on a full disk. pino would throw, and keep every such line in memory. */
function standardError(): DestinationStream {
  const open = (): DestinationStream => destination({ fd: 2, sync: true }).on('error', () => (stream = open()));
  let stream = open();
  return { write: (line) => stream.write(line) };
}

/** JSON lines on standard error. Log an error as `{ err }`. */
export function createLogger(level: string): Logger {
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
      mixin: () => {
        const span = trace.getActiveSpan()?.spanContext();
        return span && isSpanContextValid(span) ? { traceId: span.traceId, spanId: span.spanId } : {};
      },
    },
    standardError(),
  );
}

/** Logs once when something starts failing and once when it recovers, however often it is retried. */
export class OutageLog {
  readonly #log: Logger;
  readonly #subject: string;
  #failing = false;

  constructor(log: Logger, subject: string) {
    this.#log = log;
    this.#subject = subject;
  }

  failed(error: unknown): void {
    if (!this.#failing) this.#log.warn({ cause: messageOf(error) }, `${this.#subject} is failing`);
    this.#failing = true;
  }

  worked(): void {
    if (this.#failing) this.#log.info(`${this.#subject} works again`);
    this.#failing = false;
  }
}
