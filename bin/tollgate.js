#!/usr/bin/env node
// Plain JavaScript, because it has to start on a Node that is too old for the rest.
import { existsSync } from 'node:fs';
import module from 'node:module';
import { fileURLToPath } from 'node:url';
import { heapFlags, restartWithHeapFlags } from './heap.js';
import { isModernNode, modernNode, NO_MODERN_NODE } from './modern-node.js';
import { exitWithLauncher, relaunch } from './relaunch.js';

const main = new URL('../dist/cli/main.js', import.meta.url);

/** @type {(message: string) => never} */
const fail = (message) => {
  console.error(message);
  process.exit(1);
};

if (!existsSync(main)) {
  fail(`Tollgate is not built yet. Run "npm ci && npm run build" in ${fileURLToPath(new URL('..', import.meta.url))}`);
}

if (isModernNode()) {
  restartWithHeapFlags(import.meta.url);
  exitWithLauncher();
  module.enableCompileCache();
  await import(main.href);
} else {
  relaunch(modernNode() ?? fail(NO_MODERN_NODE), [
    ...heapFlags(process.argv.slice(2)),
    fileURLToPath(import.meta.url),
    ...process.argv.slice(2),
  ]);
}
