import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser } from 'playwright-core';

const ON_MACOS = '/Applications/Chromium.app/Contents/MacOS/Chromium';

/** The browser's own traffic is off, and no name but localhost resolves, so a test reaches only what it started. */
const LOOPBACK_ONLY = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-domain-reliability',
  '--disable-sync',
  '--no-pings',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1',
];

function findChromium(): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const onPath = ['chromium', 'chromium-browser'].flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = [...onPath, ON_MACOS].find((path) => existsSync(path));
  if (!found) throw new Error('There is no chromium on the PATH. On Debian: sudo apt-get install chromium');
  return found;
}

/** The system's Chromium, headless. Share one across a file's tests, and close it after them. */
export async function launchChromium(): Promise<Browser> {
  // Loaded here, as it is large and most tests have no use for it.
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', ...LOOPBACK_ONLY] });
}
