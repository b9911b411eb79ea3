import { Injectable } from '@nestjs/common';
import { formatDuration } from '@tollgate/config';
import { ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { page } from '@tollgate/service';
import type { RequestRow, RequestsQuery } from './request-log.schemas.ts';
import { RequestLogStore } from './request-log.store.ts';

export interface RequestPage {
  requests: RequestRow[];
  omitted: number;
  nextCursor: string | null;
}

/** A test key is confined to test calls. Any other caller may see both kinds. */
function onlyEnvironmentOf(caller: AccountCaller | undefined): 'test' | undefined {
  return caller && caller.kind !== 'operator' && caller.environment === 'test' ? 'test' : undefined;
}

@Injectable()
export class RequestLog {
  constructor(
    private readonly runtime: Runtime,
    private readonly store: RequestLogStore,
  ) {}

  async list(caller: AccountCaller, query: RequestsQuery): Promise<RequestPage> {
    const only = onlyEnvironmentOf(caller);
    if (only && query.environment === 'live')
      throw new ApiError('invalid_request', 'environment: a test key sees only test calls.');
    const since = this.#since();
    const rows = await this.store.list(caller.accountId, only ?? query.environment ?? 'live', query, since);
    const from = new Date(Math.max(since, Date.parse(query.from ?? '') || 0));
    const omitted = await this.store.countOmitted(caller.accountId, from, query.to ? new Date(query.to) : undefined);
    const { items, nextCursor } = page(rows, query, ({ entryId }) => entryId);
    return { requests: items, omitted, nextCursor };
  }

  /** Without a caller, it looks in every account. */
  async find(requestId: string, caller?: AccountCaller): Promise<RequestRow> {
    const wellFormed = /^[\w.:-]{1,128}$/.test(requestId);
    const row =
      wellFormed && (await this.store.find(requestId, this.#since(), caller?.accountId, onlyEnvironmentOf(caller)));
    if (row) return row;
    const retention = formatDuration(this.runtime.config.requestLog.retention);
    throw new ApiError(
      'not_found',
      `The log has no such request. A call shows within 5 s, and is kept for ${retention}.`,
    );
  }

  #since(): number {
    return Date.now() - this.runtime.config.requestLog.retention;
  }
}
