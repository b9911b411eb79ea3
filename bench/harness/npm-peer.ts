import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A peer is fetched on first use, and is no dependency of ours. Returns the package's folder. */
export function installPeer(name: string, version: string): string {
  const home = join(import.meta.dirname, '../../.cache', name.replace('@', '').replace('/', '-'));
  if (!existsSync(join(home, 'node_modules/.package-lock.json'))) {
    console.error(`Installing ${name} under .cache…`);
    mkdirSync(home, { recursive: true });
    writeFileSync(join(home, 'package.json'), '{}');
    const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
    execFileSync('npm', ['install', '--prefix', home, `${name}@${version}`, ...flags], { stdio: ['ignore', 2, 2] });
  }
  return join(home, 'node_modules', name);
}
