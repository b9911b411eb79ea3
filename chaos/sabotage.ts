// Loaded into the product's processes with --import, to show that the checker can fail. The product has no such switch.
import { Redis } from 'ioredis';

const { defineCommand } = Redis.prototype as {
  defineCommand: (this: Redis, name: string, script: { lua: string }) => void;
};

Redis.prototype.defineCommand = function (this: Redis, name, script): void {
  defineCommand.call(
    this,
    name,
    name === 'tgInvalidate' ? { ...script, lua: script.lua.replace("call('DEL'", "call('EXISTS'") } : script,
  );
};
