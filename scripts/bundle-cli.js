// Bundles the command and every workspace project it imports. Third-party packages stay in node_modules.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { root } from './setup/run.js';

await build({
  cwd: root,
  input: { main: 'apps/cli/src/main.ts' },
  platform: 'node',
  tsconfig: false,
  external: /^(?!@tollgate\/|@oxc-project\/runtime|apps\/)[@a-z]/,
  transform: {
    target: 'node24',
    decorator: { legacy: true, emitDecoratorMetadata: true },
    typescript: { onlyRemoveTypeImports: true },
  },
  // Nest's injection, TypeORM's migrations and stack traces all go by class names.
  output: { dir: join(root, 'dist/cli'), format: 'esm', cleanDir: true, keepNames: true, sourcemap: true },
});

// The Redis scripts are read at run time, from a folder next to the code that loads them.
cpSync(join(root, 'libs/counters/src/redis/lua'), join(root, 'dist/cli/lua'), { recursive: true });
cpSync(join(root, 'apps/cli/src/demo/storefront'), join(root, 'dist/cli/demo-storefront'), { recursive: true });

await import('./bundle-demo-page.js');
