import { randomBytes } from 'node:crypto';
import { ADMIT } from './admit.lua.ts';
import type { Connection } from './connection.ts';
import { accountPrefix } from './layout.ts';
import { ACKNOWLEDGE_USAGE, ADD_USAGE, INVALIDATE, SEAL_USAGE } from './usage.lua.ts';

const SOURCES = {
  tgAdmit: ADMIT,
  tgInvalidate: INVALIDATE,
  tgAddUsage: ADD_USAGE,
  tgSealUsage: SEAL_USAGE,
  tgAcknowledgeUsage: ACKNOWLEDGE_USAGE,
};

/** ioredis also offers each script with Buffer after its name, and that one answers in bytes. */
interface Replies {
  /** Redis's time, the outcomes (none past the deadline), stamps for the stale, and the accounts whose batch was opened. */
  tgAdmitBuffer: [number, Buffer, Buffer[][], Buffer[]];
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
  #nonces = 0;

  constructor(redis: Connection) {
    for (const [name, lua] of Object.entries(SOURCES)) redis.defineCommand(name, { numberOfKeys: 1, lua });
    this.#commands = redis as unknown as Commands;
    this.#clustered = redis.isCluster ? '1' : '0';
  }

  run<Name extends keyof Replies>(name: Name, accountId: string, ...args: Argument[]): Promise<Replies[Name]> {
    const nonce = this.#noncePrefix + (this.#nonces++).toString(36);
    return this.#commands[name](accountPrefix(accountId), nonce, this.#clustered, ...args);
  }
}
