import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import { Database } from '@tollgate/service';
import { AuditTrail } from '../access/audit-trail.ts';
import type { Owner } from '../access/owner.ts';
import { EndpointStore } from './endpoints.store.ts';
import type { Rotation } from './secrets.schemas.ts';
import { SecretStore, SIGNING_SECRET, type SecretRow } from './secrets.store.ts';

/** Bounds the size of the signature headers, which hold one signature for each active secret. */
const MAX_ACTIVE_SECRETS = 10;

export interface RevealedSecret {
  secret: string;
  previousExpiresAt: Date | null;
}

/** An endpoint signs with its own secret if it has one, and otherwise with its owner's shared secret. */
@Injectable()
export class SigningSecrets {
  constructor(
    private readonly db: Database,
    private readonly keyring: Keyring,
    private readonly store: SecretStore,
    private readonly endpoints: EndpointStore,
    private readonly audit: AuditTrail,
  ) {}

  async issue(ownerId: string, holderId: string, custom?: string): Promise<string> {
    const secret = custom ?? `whsec_${randomBytes(32).toString('base64')}`;
    const sealedSecret = this.keyring.seal(SIGNING_SECRET, secret, ownerId);
    await this.store.add(ownerId, holderId, { sealedSecret, expiresAt: null });
    return secret;
  }

  /** An owner's secret is made when it is first asked for. */
  reveal(ownerId: string, endpointId?: string): Promise<RevealedSecret> {
    return this.db.transaction(async () => {
      const [current, previous] = await this.#lockActive(ownerId, endpointId);
      if (!current) return { secret: await this.issue(ownerId, ownerId), previousExpiresAt: null };
      try {
        const secret = this.keyring.open(SIGNING_SECRET, current.sealedSecret, ownerId);
        return { secret, previousExpiresAt: previous?.expiresAt ?? null };
      } catch {
        throw new ApiError('conflict', 'The signing secret cannot be read since TOLLGATE_SECRET changed. Rotate it.');
      }
    });
  }

  /** Rotating an endpoint that shared its owner's secret gives it its own. The shared one signs during the overlap. */
  rotate(owner: Owner, { overlapSeconds, secret }: Rotation, endpointId?: string): Promise<RevealedSecret> {
    const { ownerId } = owner;
    const holderId = endpointId ?? ownerId;
    return this.db.transaction(async () => {
      const active = await this.#lockActive(ownerId, endpointId);
      const kept = overlapSeconds === 0 ? [] : active;
      if (kept.length >= MAX_ACTIVE_SECRETS) {
        throw new ApiError(
          'conflict',
          `${MAX_ACTIVE_SECRETS} secrets already sign. Wait, or rotate with overlapSeconds: 0.`,
        );
      }
      const end = new Date(Date.now() + overlapSeconds * 1_000);
      await this.store.clear(holderId);
      for (const { sealedSecret, expiresAt } of kept) {
        await this.store.add(ownerId, holderId, {
          sealedSecret,
          expiresAt: expiresAt && expiresAt < end ? expiresAt : end,
        });
      }
      await this.audit.record(owner, 'webhook_secret.rotated', holderId, { overlapSeconds });
      return { secret: await this.issue(ownerId, holderId, secret), previousExpiresAt: kept.length > 0 ? end : null };
    });
  }

  async #lockActive(ownerId: string, endpointId: string | undefined): Promise<SecretRow[]> {
    await this.endpoints.lockOwner(ownerId);
    const hasOwn = endpointId !== undefined && (await this.endpoints.get(ownerId, endpointId)).ownSecret;
    return this.store.active(hasOwn ? endpointId : ownerId);
  }
}
