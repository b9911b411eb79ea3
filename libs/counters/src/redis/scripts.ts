import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from './connection.ts';
import { accountPrefix } from './layout.ts';

/** Each script is the prelude followed by these files. */
const FILES = {
  tgAdmit: ['holds.lua', 'budgets.lua', 'admit.lua'],
  tgRenewHolds: ['holds.lua', 'renew-holds.lua'],
  tgReadHeld: ['holds.lua', 'read-held.lua'],
  tgInvalidate: ['invalidate.lua'],
  tgAddUsage: ['holds.lua', 'add-usage.lua'],
  tgSealUsage: ['seal-usage.lua'],
  tgAcknowledgeUsage: ['acknowledge-usage.lua'],
};

/** The build copies the `lua` folder next to the bundle, so this path is right there too. */
function readLua(file: string): string {
  return readFileSync(join(import.meta.dirname, 'lua', file), 'utf8');
}

/** Each script's header describes its reply. ioredis adds a variant named …Buffer, which replies in bytes. */
interface Replies {
  tgAdmitBuffer: [number, Buffer, Buffer[][], Buffer[]];
  tgRenewHolds: null;
  tgReadHeld: (string | null)[];
  tgInvalidate: null;
  tgAddUsage: string[];
  tgSealUsage: string;
  tgAcknowledgeUsage: null;
}

type Argument = string | number | Buffer;
type Commands = { [Name in keyof Replies]: (...args: Argument[]) => Promise<Replies[Name]> };

/** Runs a script in an account's slot, with the arguments that the prelude expects. */
export class Scripts {
  readonly #commands: Commands;
  readonly #clustered: string;
  readonly #noncePrefix = randomBytes(9).toString('base64url');
  readonly #onError: (error: unknown, accountId: string) => void;
  #nonces = 0;

  constructor(redis: Connection, onError: (error: unknown, accountId: string) => void) {
    this.#onError = onError;
    for (const [name, files] of Object.entries(FILES)) {
      redis.defineCommand(name, { numberOfKeys: 1, lua: ['prelude.lua', ...files].map(readLua).join('') });
    }
    this.#commands = redis as unknown as Commands;
    this.#clustered = redis.isCluster ? '1' : '0';
  }

  run<Name extends keyof Replies>(name: Name, accountId: string, ...args: Argument[]): Promise<Replies[Name]> {
    const nonce = this.#noncePrefix + (this.#nonces++).toString(36);
    return this.#commands[name](accountPrefix(accountId), nonce, this.#clustered, ...args).catch((error: unknown) => {
      this.#onError(error, accountId);
      throw error;
    });
  }
}
