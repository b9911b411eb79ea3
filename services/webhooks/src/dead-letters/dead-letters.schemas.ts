import { deadLetter, SERVICES } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

export const SOURCES = [...SERVICES, 'mail'] as const;
export type Source = (typeof SOURCES)[number];

const source = z.enum(SOURCES).describe('The service that could not handle an event, or `mail` for an unsent mail');
const unavailable = z.array(source).describe('Sources that did not answer, whose dead letters are left out');

const summary = z.object({ deadLetterId: z.string(), source, ...deadLetter.omit({ id: true, data: true }).shape });

export const deadLetterView = summary
  .extend({ data: z.unknown().describe("The event's data, or the mail's recipient") })
  .meta({ id: 'DeadLetter' });
export type DeadLetterView = z.output<typeof deadLetterView>;

export const deadLetterQuery = z.strictObject({ ...pageQuery, source: source.optional() });
export type DeadLetterQuery = z.output<typeof deadLetterQuery>;

export const deadLetterList = z.object({ deadLetters: z.array(summary), nextCursor, unavailable });
export type DeadLetterList = z.output<typeof deadLetterList>;

export const replayAllRequest = z.strictObject({ source: source.optional() });
export type ReplayAllRequest = z.output<typeof replayAllRequest>;

export const replayReport = z.object({ replayed: z.int(), unavailable });
export type ReplayReport = z.output<typeof replayReport>;
