// The chart's test. It leaves nothing behind but lines in the audit log.
import { readFileSync } from 'node:fs';

const { ADMIN_API, PUBLIC_API, TOLLGATE_ADMIN_TOKEN, TOLLGATE_ADMIN_TOKEN_FILE } = process.env;
const adminToken = (TOLLGATE_ADMIN_TOKEN || readFileSync(TOLLGATE_ADMIN_TOKEN_FILE, 'utf8')).trim();

async function step(what, status, method, url, token, body) {
  const response = await fetch(url, {
    method,
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  });
  const { data, message } = await response.json();
  if (response.status !== status) throw new Error(`${what}: got ${response.status}, not ${status}. ${message ?? ''}`);
  console.log(`ok: ${what}`);
  return data;
}

const admin = (what, status, method, path, body) => step(what, status, method, ADMIN_API + path, adminToken, body);

const account = { name: 'Chart test', email: 'chart-test@example.com' };
const path = `/accounts/${(await admin('create an account', 201, 'POST', '/accounts', account)).accountId}`;
try {
  const { keyId, rawKey } = await admin('create a key', 201, 'POST', `${path}/api-keys`, { name: 'Chart test' });
  await step('use the key', 200, 'GET', `${PUBLIC_API}/usage`, rawKey);
  await admin('revoke the key', 200, 'DELETE', `${path}/api-keys/${keyId}`);
  await step('be refused with it', 401, 'GET', `${PUBLIC_API}/usage`, rawKey);
} finally {
  await admin('erase the account', 200, 'DELETE', path);
}
