import { describe, expect, test } from '@jest/globals';
import { signIn, until, type AnyJson } from '@tollgate/testing';
import { dumpDatabase } from './database-dump.ts';
import { ALL_SCOPES, Harness } from './harness.ts';

const harness = new Harness();
const manager = async (account = {}) =>
  harness.tollgate.createKey({ scopes: ALL_SCOPES }, await harness.tollgate.createAccount(account));

test('a customer sets a security contact, but not the plan', async () => {
  const owner = await manager();
  await harness.as(owner, 'PATCH /account', { name: 'Ünïted', securityEmail: 'Sec@Example.com' });
  expect((await harness.as(owner, 'GET /account')).data).toMatchObject({
    name: 'Ünïted',
    securityEmail: 'sec@example.com',
  });
  expect((await harness.as(owner, 'PATCH /account', { plan: 'small' })).status).toBe(400);
});

describe('members', () => {
  test('the last admin stays, also when two try to leave at once', async () => {
    const owner = await manager();
    await harness.as(owner, 'POST /members', { email: 'second@example.com', role: 'admin' });
    expect((await harness.as(owner, 'POST /members', { email: 'Second@example.com' })).status).toBe(409);
    const [one, other] = (await harness.as(owner, 'GET /members')).data.members;
    const replies = await Promise.all([
      harness.as(owner, `DELETE /members/${one.memberId}`),
      harness.as(owner, `PATCH /members/${other.memberId}`, { role: 'viewer' }),
    ]);
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  test('an account has at most 200 members, also under parallel calls, and sends 250 invitations a day', async () => {
    const owner = await manager();
    let invited = 0;
    const invite = () => harness.as(owner, 'POST /members', { email: `person-${invited++}@example.com` });
    while (invited < 195) expect((await invite()).status).toBe(201);
    const replies = await Promise.all(Array.from({ length: 10 }, invite));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 201, 409, 409, 409, 409, 409, 409]);
    const { members, nextCursor } = (await harness.as(owner, 'GET /members?limit=200')).data;
    expect([members.length, nextCursor]).toEqual([200, null]);

    const statuses = [];
    for (const { memberId } of members.slice(0, 52)) {
      await harness.as(owner, `DELETE /members/${memberId}`);
      statuses.push((await invite()).status);
    }
    expect(statuses).toEqual([...Array(51).fill(201), 429]);
    await harness.tollgate.adminOrThrow('POST', `/accounts/${owner.accountId}/members`, { email: 'last@example.com' });
  });

  test('a removal ends the sign-in at once', async () => {
    const owner = await manager();
    const { memberId } = (await harness.as(owner, 'POST /members', { email: 'leaver@example.com' })).data;
    const person = await signIn(harness.tollgate, owner.accountId, 'leaver@example.com');
    expect((await person.call('/v1/api-keys')).status).toBe(200);
    await harness.as(owner, `DELETE /members/${memberId}`);
    expect((await person.call('/v1/api-keys')).status).toBe(401);
  });
});

test("the audit log says who did what, when and from where, other services' changes too", async () => {
  const owner = await manager();
  const created = await harness.as(owner, 'POST /api-keys', { name: 'a' }, { 'x-forwarded-for': '203.0.113.7' });
  const { entries } = (await harness.as(owner, `GET /audit-log?actorId=${owner.keyId}`)).data;
  expect(entries).toMatchObject([
    {
      action: 'key.created',
      targetId: created.data.keyId,
      actor: { type: 'key', id: owner.keyId, address: '203.0.113.7' },
    },
  ]);
  expect(
    (await harness.as(owner, `GET /audit-log?actorId=${owner.keyId}&to=${entries[0].occurredAt}`)).data.entries,
  ).toEqual([]);
  const { endpointId } = (await harness.as(owner, 'POST /webhook-endpoints', { url: harness.receiver.url })).data;
  await until(async () => (await harness.actions(owner.accountId, `targetId=${endpointId}`)).length === 1);
});

test('the operator finds an account by whatever a customer quotes', async () => {
  const fields = {
    name: 'Zebra 100% Freight',
    email: 'ops@zebra.example',
    externalId: 'crm-77',
    stripeCustomerId: 'cus_Zebra',
  };
  const { accountId, keyId, rawKey } = await manager(fields);
  await harness.tollgate.adminOrThrow('POST', `/accounts/${accountId}/members`, { email: 'driver@example.com' });
  const find = async (text: string) =>
    (await harness.tollgate.adminOrThrow('GET', `/accounts?search=${encodeURIComponent(text)}`)).accounts.map(
      (one: AnyJson) => one.accountId,
    );
  const queries = ['zebra', '%', 'OPS@zebra', 'crm-77', 'cus_Zebra', 'driver@example.com', accountId, keyId];
  for (const query of [...queries, rawKey, rawKey.slice(0, 20), rawKey.slice(0, 15)]) {
    expect([query, await find(query)]).toEqual([query, [accountId]]);
  }
  expect(await find('nobody')).toEqual([]);
});

test('erasing an account stops its keys at once, and leaves only its id', async () => {
  const fields = { name: 'Forget Me Ltd', email: 'forget-me@example.com', externalId: 'forget-me' };
  const { accountId } = (await harness.tollgate.admin('POST', '/accounts', fields, { 'idempotency-key': 'a' })).data;
  const key = await harness.tollgate.createKey({ scopes: ALL_SCOPES }, accountId);
  await harness.as(key, 'POST /api-keys', { name: 'forget-me-key' }, { 'idempotency-key': 'b' });
  expect(await harness.outcome(key.rawKey)).toBe(200);
  expect(await dumpDatabase(harness.tollgate)).toMatch(/forget.me/i);

  await harness.tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
  expect(await harness.outcome(key.rawKey)).toBe('unknown_key');
  expect((await harness.tollgate.admin('GET', `/accounts/${accountId}`)).status).toBe(404);
  await until(
    async () => (expect((await dumpDatabase(harness.tollgate)).match(/^.*forget.me.*$/gim)).toBeNull(), true),
  );
  const { entries } = await harness.tollgate.adminOrThrow('GET', `/audit-log?targetId=${accountId}`);
  expect(entries).toMatchObject([{ action: 'account.erased', actor: { type: 'operator' } }]);
});

test("the command follows a key's whole life, in tables and as JSON", async () => {
  const run = (...args: string[]) => harness.tollgate.command(...args);
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  const { accountId } = await json('accounts', 'create', '--name', 'Shell', '--email', 'shell@example.com');
  const key = await json('keys', 'create', accountId, '--name', 'ci', '--expires', 'never', '--rate-limits', '5/1s');
  expect(key).toMatchObject({ expiresAt: null, rateLimits: [{ limit: 5, window: '1s' }] });
  expect((await run('accounts', 'search', key.rawKey)).stdout).toMatch(new RegExp(`^ID +NAME.*\n${accountId} +Shell`));
  expect(await json('keys', 'suspend', accountId, key.keyId)).toMatchObject({ status: 'suspended' });
  const rotated = await run('keys', 'rotate', accountId, key.keyId, '--grace', '0s');
  expect(await harness.outcome(rotated.stdout.trim().split('\n').at(-1)!)).toBe('key_suspended');
  expect((await run('keys', 'list', accountId, '--status', 'all')).stdout).toMatch(/suspended.*\n.*revoked/);
  expect(await run('accounts', 'erase', accountId)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  expect(await json('keys', 'show', accountId, 'key_0')).toMatchObject({ success: false, error: 'not_found' });
});
