import { generateKey, hashKey, newId } from '@tollgate/contracts';
import { queryOnce, type Installation } from '@tollgate/testing';

const KEYS_PER_INSERT = 10_000;
const CONCURRENT_REQUESTS = 10;

export async function inBatches<T>(count: number, make: (index: number) => Promise<T>): Promise<T[]> {
  const made: T[] = [];
  while (made.length < count) {
    const size = Math.min(CONCURRENT_REQUESTS, count - made.length);
    made.push(...(await Promise.all(Array.from({ length: size }, (_, offset) => make(made.length + offset)))));
  }
  return made;
}

/** Ordinary secret keys, spread evenly over the accounts. They are written as rows, since issuing is not what is measured. */
export async function seedKeys(
  tollgate: Installation,
  accountIds: string[],
  count: number,
  scope: string,
): Promise<string[]> {
  const keys = Array.from({ length: count }, (_, index) => ({
    ...generateKey('sk_live_'),
    accountId: accountIds[index % accountIds.length],
  }));
  for (let from = 0; from < count; from += KEYS_PER_INSERT) {
    const some = keys.slice(from, from + KEYS_PER_INSERT);
    await queryOnce(
      tollgate.env.DATABASE_URL ?? '',
      `INSERT INTO keys.api_keys
         (key_id, account_id, lookup, hash, key_prefix, key_last_four, name, type, environment, scopes, created_at, expires_at)
       SELECT id, account, lookup, hash, 'sk_live_' || lookup, '', id, 'secret', 'live', $5, now(), now() + interval '90 days'
       FROM unnest($1::text[], $2::text[], $3::text[], $4::bytea[]) AS given (id, account, lookup, hash)`,
      [
        some.map(() => newId('key')),
        some.map((key) => key.accountId),
        some.map((key) => key.lookup),
        some.map((key) => hashKey(key.rawKey)),
        [scope],
      ],
    );
  }
  await queryOnce(tollgate.env.DATABASE_URL ?? '', 'ANALYZE');
  return keys.map(({ rawKey }) => rawKey);
}
