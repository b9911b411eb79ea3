import { z } from 'zod';
import { SERVICES, type ServiceName } from '../http/service-routes.ts';
import { id } from '../ids.ts';
import { isoTime } from '../text.ts';

export const deadLetter = z.object({
  id,
  type: z.string(),
  accountId: z.string(),
  attempts: z.int(),
  error: z.string(),
  failedAt: isoTime,
  /** Present only in a search by id, as a page with every event's data might exceed the bus's message size. */
  data: z.unknown().optional(),
});
export type DeadLetter = z.output<typeof deadLetter>;

/** Newest first. `upTo` is what follows the underscore in an id, which sorts by age whatever the id's kind. */
const search = z.object({ id: id.optional(), upTo: z.string().max(100).optional(), limit: z.int().min(1).max(250) });
export type DeadLetterSearch = z.output<typeof search>;

const PER_SERVICE_QUERIES = {
  deadLetters: { request: search, response: z.array(deadLetter) },
  /** A null id replays all. The response is how many were replayed. */
  replayDeadLetters: { request: id.nullable(), response: z.int() },
  discardDeadLetter: { request: id, response: z.null() },
};

/** Every service answers these about the events that it could not handle. */
export const DEAD_LETTER_QUERIES = Object.fromEntries(
  SERVICES.flatMap((service) =>
    Object.entries(PER_SERVICE_QUERIES).map(([name, query]) => [`${service}.${name}`, query]),
  ),
) as { [Name in keyof typeof PER_SERVICE_QUERIES as `${ServiceName}.${Name}`]: (typeof PER_SERVICE_QUERIES)[Name] };
