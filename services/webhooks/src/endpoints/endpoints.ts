import { Injectable } from '@nestjs/common';
import { ApiError, newId } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AuditTrail } from '../access/audit-trail.ts';
import type { Owner } from '../access/owner.ts';
import { SigningSecrets } from './signing-secrets.ts';
import { AddressGuard } from '../http-client/address-guard.ts';
import type { EndpointChanges, NewEndpoint } from './endpoints.schemas.ts';
import { EndpointStore, type EndpointRow } from './endpoints.store.ts';

/** A URL's path and query may hold a secret, so the audit log gets only its origin. */
function auditDetails({ url, events, enabled }: EndpointRow): Record<string, unknown> {
  return { origin: new URL(url).origin, events, enabled };
}

@Injectable()
export class Endpoints {
  constructor(
    private readonly runtime: Runtime,
    private readonly db: Database,
    private readonly store: EndpointStore,
    private readonly secrets: SigningSecrets,
    private readonly audit: AuditTrail,
  ) {}

  create(owner: Owner, fields: NewEndpoint): Promise<EndpointRow & { secret: string }> {
    const { ownerId } = owner;
    const { maxEndpoints } = this.runtime.config.webhooks;
    this.#checkAddress(fields.url);
    return this.db.transaction(async () => {
      await this.store.lockOwner(ownerId);
      if ((await this.store.count(ownerId)) >= maxEndpoints) {
        throw new ApiError('conflict', `There may be at most ${maxEndpoints} endpoints. Delete one first.`);
      }
      const endpointId = newId('ep');
      await this.store.add({ ...fields, endpointId, ownerId });
      const secret =
        fields.ownSecret || fields.secret
          ? await this.secrets.issue(ownerId, endpointId, fields.secret)
          : (await this.secrets.reveal(ownerId)).secret;
      const row = await this.store.get(ownerId, endpointId);
      await this.audit.record(owner, 'webhook_endpoint.created', endpointId, auditDetails(row));
      return { ...row, secret };
    });
  }

  change(owner: Owner, endpointId: string, changes: EndpointChanges): Promise<EndpointRow> {
    if (changes.url) this.#checkAddress(changes.url);
    return this.db.transaction(async () => {
      const before = await this.store.get(owner.ownerId, endpointId, 'FOR UPDATE');
      const row = { ...before, ...changes };
      row.disabledReason = row.enabled ? null : (before.disabledReason ?? 'manual');
      if (row.url !== before.url || (row.enabled && !before.enabled)) row.failingSince = null;
      await this.store.save(row);
      await this.audit.record(owner, 'webhook_endpoint.updated', endpointId, {
        ...auditDetails(row),
        changed: Object.keys(changes),
      });
      return row;
    });
  }

  remove(owner: Owner, endpointId: string): Promise<EndpointRow> {
    return this.db.transaction(async () => {
      await this.store.lockOwner(owner.ownerId);
      const row = await this.store.get(owner.ownerId, endpointId);
      await this.store.remove(endpointId);
      await this.audit.record(owner, 'webhook_endpoint.deleted', endpointId, auditDetails(row));
      return row;
    });
  }

  /** Rejects a private IP literal early. Host names are checked by the HTTP client when it connects. */
  #checkAddress(url: string): void {
    const guard = new AddressGuard(this.runtime.config.webhooks.allowPrivateNetworks);
    if (!guard.refusesLiteral(new URL(url))) return;
    throw new ApiError(
      'invalid_request',
      'url: is a private address. Use a public one, or have the operator add it to webhooks.allowPrivateNetworks.',
    );
  }
}
