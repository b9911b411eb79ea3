import { hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiError, INSTALLATION, type Customer, type Operator } from '@tollgate/contracts';
import { Database } from '../database/database.ts';
import { Pruning } from '../database/pruning.ts';
import { Invalidations } from '../events/invalidations.ts';

const RETENTION_MS = 86_400_000;

export interface IdempotentRequest {
  key: string;
  caller: Customer | Operator;
  url: string;
  body: Buffer | undefined;
  secretFields: string[];
}

/** Stores the response in the transaction of the change, so after a crash a retry finds both or neither. */
@Injectable()
export class Idempotency {
  constructor(
    private readonly db: Database,
    private readonly invalidations: Invalidations,
    pruning: Pruning,
  ) {
    pruning.keep('idempotency_keys', 'created_at', RETENTION_MS);
  }

  once(request: IdempotentRequest, handle: () => Promise<unknown>): Promise<{ data: unknown; replayed: boolean }> {
    if (!/^[\x20-\x7e]{1,255}$/.test(request.key)) {
      throw new ApiError('invalid_request', 'Idempotency-Key: must be 1 to 255 ASCII characters.');
    }
    const table = `${this.db.schema}.idempotency_keys`;
    const accountId = request.caller.accountId ?? INSTALLATION;
    const owner = [
      accountId,
      request.caller.kind === 'operator' ? 'operator' : request.caller.credentialId,
      request.key,
    ];
    const fingerprint = hash(
      'sha256',
      Buffer.concat([Buffer.from(`${request.url}\n`), request.body ?? Buffer.alloc(0)]),
    );

    return this.db.transaction(async () => {
      await this.db.lock(`idempotency:${owner.join(':')}`);
      const earlier = await this.db.first<{ fingerprint: string; response: unknown }>(
        `SELECT fingerprint, response FROM ${table} WHERE account_id = $1 AND caller = $2 AND key = $3`,
        owner,
      );
      if (earlier) {
        if (earlier.fingerprint !== fingerprint) throw new ApiError('idempotency_conflict');
        await this.invalidations.flush(accountId);
        return { data: earlier.response, replayed: true };
      }
      const data = await handle();
      const kept = JSON.stringify(data, (name, value: unknown) =>
        request.secretFields.includes(name) ? undefined : value,
      );
      await this.db.run(`INSERT INTO ${table} VALUES ($1, $2, $3, $4, $5, $6)`, [
        ...owner,
        fingerprint,
        kept,
        new Date(),
      ]);
      return { data, replayed: false };
    });
  }
}
