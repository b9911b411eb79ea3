import { expect } from '@jest/globals';

// For an installation with two gateways, a route at /, and a plan `ten` that allows 10 calls an hour.

/** Revokes through one gateway and calls the other at once. In every second round, cache loads race the revocation. */
export async function revocationRounds(tollgate, rounds) {
  const accountId = await tollgate.createAccount();
  for (let round = 0; round < rounds; round++) {
    const { keyId, rawKey } = await tollgate.createKey({}, accountId);
    const call = (gateway) => tollgate.call('/', { key: rawKey, gateway });
    const racing = round % 2 === 1;
    if (!racing) expect([(await call(0)).status, (await call(1)).status]).toEqual([200, 200]);

    const revoked = tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/api-keys/${keyId}`);
    const racers = racing
      ? [0, 1, 2].map((turn) => new Promise((go) => setTimeout(go, turn * (round % 7))).then(() => call(1)))
      : [];
    await revoked;
    expect([round, (await call(1)).error, (await call(0)).error]).toEqual([round, 'key_revoked', 'key_revoked']);
    for (const { status } of await Promise.all(racers)) expect([200, 401]).toContain(status);
    if (racing) expect((await call(1)).error).toBe('key_revoked');
  }
}

export async function limitRound(tollgate, upstream) {
  const { rawKey, accountId } = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'ten' }));
  const replies = await Promise.all(
    Array.from({ length: 50 }, (_, i) => tollgate.call('/', { key: rawKey, gateway: i % 2 })),
  );
  expect(replies.map(({ error }) => error ?? 'served').sort()).toEqual([
    ...Array(40).fill('rate_limited'),
    ...Array(10).fill('served'),
  ]);
  expect(upstream.seen.filter(({ headers }) => headers['tollgate-account'] === accountId)).toHaveLength(10);
}
