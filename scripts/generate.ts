import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { GENERATED_FILES } from './generated-files.ts';

await import('./bundle-cli.js');

for (const [path, generate] of Object.entries(GENERATED_FILES)) {
  const target = join(import.meta.dirname, '..', path);
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, await generate());
  console.log(`Wrote ${path}`);
}
