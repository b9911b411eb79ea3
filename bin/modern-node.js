import { createRequire } from 'node:module';

const MIN_NODE_MAJOR = 24;

export const NO_MODERN_NODE =
  `Tollgate needs Node ${MIN_NODE_MAJOR} or later, and this is ${process.version}. Install a newer Node, or install ` +
  "Tollgate's optional dependencies, which include one for Linux and macOS.";

/** @returns {boolean} */
export function isModernNode() {
  return parseInt(process.versions.node) >= MIN_NODE_MAJOR;
}

/**
 * The path of a Node that can run Tollgate: this one, or else the one among the optional dependencies.
 * @returns {string | undefined}
 */
export function modernNode() {
  if (isModernNode()) return process.execPath;
  const target = `${process.platform}-${process.arch}`;
  const name = target === 'darwin-arm64' ? `node-bin-${target}` : `node-${target}`;
  try {
    return createRequire(import.meta.url).resolve(`${name}/bin/node`);
  } catch {
    return undefined;
  }
}
