import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import {
  ApiError,
  ID_PATTERN,
  INSTALLATION,
  type Actor,
  type DeadLetter,
  type DeadLetterSearch,
} from '@tollgate/contracts';
import { Database, page } from '@tollgate/service';
import { AuditTrail } from '../access/audit-trail.ts';
import {
  SOURCES,
  type DeadLetterList,
  type DeadLetterView,
  type ReplayReport,
  type DeadLetterQuery,
  type Source,
} from './dead-letters.schemas.ts';
import { DeadMailStore } from './dead-mail.store.ts';

interface DeadLetterSource {
  list(search: DeadLetterSearch): Promise<DeadLetter[]>;
  replay(id: string | null): Promise<number>;
  discard(id: string): Promise<unknown>;
}

/** One event can be a dead letter in several services, so its id here is `<source>-<id>`. */
function viewOf(source: Source, { id, data, ...rest }: DeadLetter): DeadLetterView {
  return { deadLetterId: `${source}-${id}`, source, ...rest, data };
}

function timeOrderedPart(deadLetterId: string): string {
  return deadLetterId.slice(deadLetterId.indexOf('_') + 1);
}

/** Orders dead letters by time across all sources. */
function sortKey(deadLetterId: string): string {
  return `${timeOrderedPart(deadLetterId)} ${deadLetterId}`;
}

/** Removes encrypted fields, such as a mail's sign-in link, which are credentials. */
function withoutSealed(data: unknown): unknown {
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(Object.entries(data).filter(([name]) => !name.startsWith('sealed')));
}

/** Each service keeps its own dead letters. This is the operator's one view of them all, and of unsent mail. */
@Injectable()
export class DeadLetters {
  constructor(
    private readonly db: Database,
    private readonly queries: Queries,
    private readonly mail: DeadMailStore,
    private readonly audit: AuditTrail,
  ) {}

  async list(search: DeadLetterQuery): Promise<DeadLetterList> {
    const { cursor, limit } = search;
    // Two extra rows: one may be the cursor's own, and one shows that there is a next page.
    const request = { upTo: cursor && timeOrderedPart(cursor), limit: limit + 2 };
    const { answers, unavailable } = await this.#askAll(search.source, async (source) =>
      (await this.#sourceOf(source).list(request)).map((deadLetter) => viewOf(source, deadLetter)),
    );
    const merged = answers
      .flat()
      .filter(({ deadLetterId }) => !cursor || sortKey(deadLetterId) < sortKey(cursor))
      .sort((a, b) => (sortKey(a.deadLetterId) < sortKey(b.deadLetterId) ? 1 : -1));
    const { items, nextCursor } = page(merged, search, ({ deadLetterId }) => deadLetterId);
    return { deadLetters: items, nextCursor, unavailable };
  }

  async get(deadLetterId: string): Promise<DeadLetterView & { id: string }> {
    const source = SOURCES.find((one) => deadLetterId.startsWith(`${one}-`));
    const id = deadLetterId.slice(deadLetterId.indexOf('-') + 1);
    const [deadLetter] = source && ID_PATTERN.test(id) ? await this.#sourceOf(source).list({ id, limit: 1 }) : [];
    if (!source || !deadLetter) throw new ApiError('not_found', 'There is no such dead letter.');
    return { ...viewOf(source, deadLetter), id, data: withoutSealed(deadLetter.data) };
  }

  async resolve(deadLetterId: string, action: 'replay' | 'discard', actor: Actor): Promise<DeadLetterView> {
    const deadLetter = await this.get(deadLetterId);
    await this.#sourceOf(deadLetter.source)[action](deadLetter.id);
    await this.#audit(actor, `dead_letter.${action}ed`, deadLetterId, { type: deadLetter.type });
    return deadLetter;
  }

  async replayAll(only: Source | undefined, actor: Actor): Promise<ReplayReport> {
    const { answers, unavailable } = await this.#askAll(only, (source) => this.#sourceOf(source).replay(null));
    const replayed = answers.reduce((sum, count) => sum + count, 0);
    await this.#audit(actor, 'dead_letter.replayed', only ?? 'all', { replayed });
    return { replayed, unavailable };
  }

  #audit(actor: Actor, action: string, targetId: string, details: Record<string, unknown>): Promise<void> {
    return this.db.transaction(() => this.audit.record({ ownerId: INSTALLATION, actor }, action, targetId, details));
  }

  async #askAll<T>(
    only: Source | undefined,
    ask: (source: Source) => Promise<T>,
  ): Promise<{ answers: T[]; unavailable: Source[] }> {
    const sources = only ? [only] : [...SOURCES];
    const results = await Promise.allSettled(sources.map(ask));
    return {
      answers: results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : [])),
      unavailable: sources.filter((_, index) => results[index]?.status === 'rejected'),
    };
  }

  #sourceOf(source: Source): DeadLetterSource {
    if (source === 'mail') return this.mail;
    return {
      list: (search) => this.queries.ask(`${source}.deadLetters`, search),
      replay: (id) => this.queries.ask(`${source}.replayDeadLetters`, id),
      discard: (id) => this.queries.ask(`${source}.discardDeadLetter`, id),
    };
  }
}
