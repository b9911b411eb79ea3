import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import { ApiError, type AccountCaller, type DomainEvent } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, OperatorEndpoint, page, ValidQuery } from '@tollgate/service';
import { auditFilter, auditList, type AuditFilter } from './audit.schemas.ts';
import { AuditStore, type AuditEntry } from './audit.store.ts';

interface AuditPage {
  entries: AuditEntry[];
  nextCursor: string | null;
}

@Controller()
export class AuditController {
  constructor(private readonly store: AuditStore) {}

  @AccountEndpoint('GET /audit-log', {
    summary: 'Read the audit log',
    scope: 'admin.tenant',
    query: auditFilter,
    response: auditList,
  })
  list(@CurrentCaller() caller: AccountCaller, @ValidQuery() filter: AuditFilter): Promise<AuditPage> {
    if (caller.kind !== 'operator' && caller.environment === 'test') {
      throw new ApiError('test_mode_unavailable', 'The audit log tells of live keys too. Read it with a live key.');
    }
    return this.#page(caller.accountId, filter);
  }

  @OperatorEndpoint('GET /audit-log', {
    summary: 'Read the audit log of every account and of the installation',
    query: auditFilter,
    response: auditList,
  })
  listAll(@ValidQuery() filter: AuditFilter): Promise<AuditPage> {
    return this.#page(undefined, filter);
  }

  @EventPattern('audit.recorded')
  recorded({ accountId, data, occurredAt }: DomainEvent<'audit.recorded'>): Promise<void> {
    return this.store.insert([{ accountId, ...data }], new Date(occurredAt));
  }

  async #page(accountId: string | undefined, filter: AuditFilter): Promise<AuditPage> {
    const { items, nextCursor } = page(await this.store.list(accountId, filter), filter, (entry) => entry.entryId);
    return { entries: items, nextCursor };
  }
}
