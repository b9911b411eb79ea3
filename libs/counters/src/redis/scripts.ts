import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from './connection.ts';
import { accountPrefix } from './layout.ts';

/** The build copies the `lua` folder next to the bundle, so this path is right there too. */
function readLua(...files: string[]): string {
  return files.map((file) => readFileSync(join(import.meta.dirname, 'lua', file), 'utf8')).join('');
}

/** Each script without the prelude. */
function readScripts(): Record<string, string> {
  // Redis defines a script's functions anew on every run, so flat calls are spared those that they do not use.
  const loadBudgets = `local function loadBudgets()\n${readLua('holds.lua', 'budgets.lua')}end\n`;
  return {
    tgAdmit: loadBudgets + readLua('admit.lua'),
    tgRenewHolds: readLua('holds.lua', 'renew-holds.lua'),
    tgReadHeld: readLua('holds.lua', 'read-held.lua'),
    tgInvalidate: readLua('invalidate.lua'),
    tgAddUsage: readLua('holds.lua', 'add-usage.lua'),
    tgSealUsage: readLua('seal-usage.lua'),
    tgAcknowledgeUsage: readLua('acknowledge-usage.lua'),
  };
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
    for (const [name, script] of Object.entries(readScripts())) {
      redis.defineCommand(name, { numberOfKeys: 1, lua: readLua('prelude.lua') + script });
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
