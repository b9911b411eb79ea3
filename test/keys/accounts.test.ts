import { describe, expect, test } from '@jest/globals';
import { signIn, until, type AnyJson } from '@tollgate/testing';
import { dumpDatabase } from './database-dump.ts';
import { ALL_SCOPES, Product } from './product.ts';

const product = new Product();
const manager = async (account = {}) =>
  product.tollgate.createKey({ scopes: ALL_SCOPES }, await product.tollgate.createAccount(account));

test('a customer sets a security contact, but not the plan', async () => {
  const owner = await manager();
  await product.as(owner, 'PATCH /account', { name: 'Ünïted', securityEmail: 'Sec@Example.com' });
  expect((await product.as(owner, 'GET /account')).data).toMatchObject({
    name: 'Ünïted',
    securityEmail: 'sec@example.com',
  });
  expect((await product.as(owner, 'PATCH /account', { plan: 'small' })).status).toBe(400);
});

describe('members', () => {
  test('the last admin stays, also when two try to leave at once', async () => {
    const owner = await manager();
    await product.as(owner, 'POST /members', { email: 'second@example.com', role: 'admin' });
    expect((await product.as(owner, 'POST /members', { email: 'Second@example.com' })).status).toBe(409);
    const [one, other] = (await product.as(owner, 'GET /members')).data.members;
    const replies = await Promise.all([
      product.as(owner, `DELETE /members/${one.memberId}`),
      product.as(owner, `PATCH /members/${other.memberId}`, { role: 'viewer' }),
    ]);
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  test('an account has at most 200 members, also under parallel calls, and sends 250 invitations a day', async () => {
    const owner = await manager();
    let invited = 0;
    const invite = () => product.as(owner, 'POST /members', { email: `person-${invited++}@example.com` });
    while (invited < 195) expect((await invite()).status).toBe(201);
    const replies = await Promise.all(Array.from({ length: 10 }, invite));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 201, 409, 409, 409, 409, 409, 409]);
    const { members, nextCursor } = (await product.as(owner, 'GET /members?limit=200')).data;
    expect([members.length, nextCursor]).toEqual([200, null]);

    const statuses = [];
    for (const { memberId } of members.slice(0, 52)) {
      await product.as(owner, `DELETE /members/${memberId}`);
      statuses.push((await invite()).status);
    }
    expect(statuses).toEqual([...Array(51).fill(201), 429]);
    await product.tollgate.adminOrThrow('POST', `/accounts/${owner.accountId}/members`, { email: 'last@example.com' });
  });

  test('a removal ends the sign-in at once', async () => {
    const owner = await manager();
    const { memberId } = (await product.as(owner, 'POST /members', { email: 'leaver@example.com' })).data;
    const person = await signIn(product.tollgate, owner.accountId, 'leaver@example.com');
    expect((await person.call('/v1/api-keys')).status).toBe(200);
    await product.as(owner, `DELETE /members/${memberId}`);
    expect((await person.call('/v1/api-keys')).status).toBe(401);
  });
});

test("the audit log says who did what, when and from where, other services' changes too", async () => {
  const owner = await manager();
  const created = await product.as(owner, 'POST /api-keys', { name: 'a' }, { 'x-forwarded-for': '203.0.113.7' });
  const { entries } = (await product.as(owner, `GET /audit-log?actorId=${owner.keyId}`)).data;
  expect(entries).toMatchObject([
    {
      action: 'key.created',
      targetId: created.data.keyId,
      actor: { type: 'key', id: owner.keyId, address: '203.0.113.7' },
    },
  ]);
  expect(
    (await product.as(owner, `GET /audit-log?actorId=${owner.keyId}&to=${entries[0].occurredAt}`)).data.entries,
  ).toEqual([]);
  const { endpointId } = (await product.as(owner, 'POST /webhook-endpoints', { url: product.receiver.url })).data;
  await until(async () => (await product.actions(owner.accountId, `targetId=${endpointId}`)).length === 1);
});

test('the operator finds an account by whatever a customer quotes', async () => {
  const fields = {
    name: 'Zebra 100% Freight',
    email: 'ops@zebra.example',
    externalId: 'crm-77',
    stripeCustomerId: 'cus_Zebra',
  };
  const { accountId, keyId, rawKey } = await manager(fields);
  await product.tollgate.adminOrThrow('POST', `/accounts/${accountId}/members`, { email: 'driver@example.com' });
  const find = async (text: string) =>
    (await product.tollgate.adminOrThrow('GET', `/accounts?search=${encodeURIComponent(text)}`)).accounts.map(
      (one: AnyJson) => one.accountId,
    );
  const clues = ['zebra', '%', 'OPS@zebra', 'crm-77', 'cus_Zebra', 'driver@example.com', accountId, keyId];
  for (const clue of [...clues, rawKey, rawKey.slice(0, 20), rawKey.slice(0, 15)]) {
    expect([clue, await find(clue)]).toEqual([clue, [accountId]]);
  }
  expect(await find('nobody')).toEqual([]);
});

test('erasing an account stops its keys at once, and leaves only its id', async () => {
  const fields = { name: 'Forget Me Ltd', email: 'forget-me@example.com', externalId: 'forget-me' };
  const { accountId } = (await product.tollgate.admin('POST', '/accounts', fields, { 'idempotency-key': 'a' })).data;
  const key = await product.tollgate.createKey({ scopes: ALL_SCOPES }, accountId);
  await product.as(key, 'POST /api-keys', { name: 'forget-me-key' }, { 'idempotency-key': 'b' });
  expect(await product.verdict(key.rawKey)).toBe(200);
  expect(await dumpDatabase(product.tollgate)).toMatch(/forget.me/i);

  await product.tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
  expect(await product.verdict(key.rawKey)).toBe('unknown_key');
  expect((await product.tollgate.admin('GET', `/accounts/${accountId}`)).status).toBe(404);
  await until(
    async () => (expect((await dumpDatabase(product.tollgate)).match(/^.*forget.me.*$/gim)).toBeNull(), true),
  );
  const { entries } = await product.tollgate.adminOrThrow('GET', `/audit-log?targetId=${accountId}`);
  expect(entries).toMatchObject([{ action: 'account.erased', actor: { type: 'operator' } }]);
});

test("the command follows a key's whole life, in tables and as JSON", async () => {
  const run = (...args: string[]) => product.tollgate.command(...args);
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  const { accountId } = await json('accounts', 'create', '--name', 'Shell', '--email', 'shell@example.com');
  const key = await json('keys', 'create', accountId, '--name', 'ci', '--expires', 'never', '--rate-limits', '5/1s');
  expect(key).toMatchObject({ expiresAt: null, rateLimits: [{ limit: 5, window: '1s' }] });
  expect((await run('accounts', 'search', key.rawKey)).stdout).toMatch(new RegExp(`^ID +NAME.*\n${accountId} +Shell`));
  expect(await json('keys', 'suspend', accountId, key.keyId)).toMatchObject({ status: 'suspended' });
  const rotated = await run('keys', 'rotate', accountId, key.keyId, '--grace', '0s');
  expect(await product.verdict(rotated.stdout.trim().split('\n').at(-1)!)).toBe('key_suspended');
  expect((await run('keys', 'list', accountId, '--status', 'all')).stdout).toMatch(/suspended.*\n.*revoked/);
  expect(await run('accounts', 'erase', accountId)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  expect(await json('keys', 'show', accountId, 'key_0')).toMatchObject({ success: false, error: 'not_found' });
});
