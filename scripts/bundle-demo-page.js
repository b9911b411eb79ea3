// Builds the page that `tollgate start --demo` serves, into the command's folder.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { root } from './setup/run.js';

const source = join(root, 'apps/cli/src/demo/page');
const target = join(root, 'dist/cli/demo-page');

await build({
  input: join(source, 'page.ts'),
  platform: 'browser',
  tsconfig: false,
  resolve: { conditionNames: ['tollgate-source'] },
  output: { dir: target, format: 'esm' },
});
for (const name of ['index.html', 'page.css']) copyFileSync(join(source, name), join(target, name));
