// Loaded into the product's processes with --import, to show that the checker can fail. The product has no such switch.
import { Redis } from 'ioredis';

const { defineCommand } = Redis.prototype as {
  defineCommand: (this: Redis, name: string, script: { lua: string }) => void;
};

/** By script: a line of it, and what replaces that. */
const BREAKAGES: Record<string, [string, string]> = {
  // P1: a key's cache version is never deleted.
  tgInvalidate: ["call('DEL'", "call('EXISTS'"],
  // P9: a settlement is applied twice.
  tgAddUsage: ['meteredKey, field, amount)', 'meteredKey, field, amount) call("HINCRBY", meteredKey, field, amount)'],
};

Redis.prototype.defineCommand = function (this: Redis, name, script): void {
  const [line = '', broken = ''] = BREAKAGES[name] ?? [];
  if (!script.lua.includes(line)) throw new Error(`${name} no longer has the line to sabotage: ${line}`);
  defineCommand.call(this, name, { ...script, lua: script.lua.replace(line, broken) });
};
