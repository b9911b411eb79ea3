import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';

/** Tokens are signed rather than stored, so only a record of earlier secrets can show that a new one has ended them. */
@Injectable()
export class RootSecretCheck implements OnModuleInit {
  constructor(
    private readonly db: Database,
    private readonly runtime: Runtime,
  ) {}

  async onModuleInit(): Promise<void> {
    const current = this.runtime.keyring.keys('id').map(({ id }) => id);
    const used = await this.db.rows<{ fingerprint: string }>('SELECT fingerprint FROM sessions.root_secrets');
    if (used.length > 0 && !used.some(({ fingerprint }) => current.includes(fingerprint))) {
      this.runtime.log.warn(
        'TOLLGATE_SECRET is not the one that this data was used with, so earlier dashboard sign-ins and browser ' +
          'sessions cannot be read. To keep them, add the earlier value after a comma',
      );
    }
    await this.db.run('INSERT INTO sessions.root_secrets VALUES ($1) ON CONFLICT DO NOTHING', [current[0]]);
  }
}
