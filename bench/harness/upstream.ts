import { randomBytes } from 'node:crypto';
import type { Store } from '@tollgate/testing';
import { CHAT_REPLY } from './chat.ts';
import { SUPPORT_CORE } from './cores.ts';
import { startNginx } from './nginx.ts';

/** A reply of 27 bytes. */
export const SMALL_PATH = '/small';
/** A reply of 1 MB. */
export const LARGE_PATH = '/large';

export function startUpstream(): Promise<Store> {
  return startNginx({
    core: SUPPORT_CORE,
    files: { large: randomBytes(1_000_000) },
    server: `
      location / { default_type application/json; return 200 '{"ok":true,"items":[1,2,3]}'; }
      location ~ /chat/completions$ { default_type application/json; return 200 '${CHAT_REPLY}'; }
      location = ${LARGE_PATH} { default_type application/octet-stream; root .; sendfile on; }`,
  });
}
