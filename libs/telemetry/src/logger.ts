import { isSpanContextValid, trace } from '@opentelemetry/api';
import { destination, pino, stdTimeFunctions, type Logger } from 'pino';

export type { Logger };

/** Driver errors carry their query's parameters or their connection's settings, so only these fields are kept. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { code } = error as NodeJS.ErrnoException;
  return { type: error.name, code, message: messageOf(error), stack: error.stack };
}

/** A refused connection to a name with several addresses has no message of its own. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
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
    destination({ fd: 2, sync: true }),
  );
}

/** Says once that something is away and once that it is back, however often it is tried in between. */
export class OutageLog {
  readonly #log: Logger;
  readonly #what: string;
  #away = false;

  constructor(log: Logger, what: string) {
    this.#log = log;
    this.#what = what;
  }

  failed(error: unknown): void {
    if (!this.#away) this.#log.warn({ cause: messageOf(error) }, `${this.#what} is failing`);
    this.#away = true;
  }

  worked(): void {
    if (this.#away) this.#log.info(`${this.#what} works again`);
    this.#away = false;
  }
}
