import { relative } from 'node:path';
import { DEFAULT_DATA_DIR } from '../options.ts';

function quoted(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

/** A command that reaches this installation when it is pasted into another terminal in the same folder. */
export function commandHint(args: string, dataDir: string): string {
  // Whoever starts Tollgate through npm may have no `tollgate` on their PATH.
  const script = process.env.npm_lifecycle_event && process.argv[1];
  const command = script ? `node ${quoted(relative('.', script))}` : 'tollgate';
  return `${command} ${args}${dataDir === DEFAULT_DATA_DIR ? '' : ` --data-dir ${quoted(dataDir)}`}`;
}
