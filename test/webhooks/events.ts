import { EVENT_VERSION, newId } from '@tollgate/contracts';
import { queryOnce, type Installation } from '@tollgate/testing';

/** Puts an event in a service's outbox, from where it travels as any other does. Resolves to its id. */
export async function emit(tollgate: Installation, type: string, accountId: string, data: object): Promise<string> {
  const occurredAt = new Date(tollgate.now()).toISOString();
  const event = { id: newId('evt'), type, version: EVENT_VERSION, accountId, occurredAt, data };
  await queryOnce(tollgate.env.DATABASE_URL!, 'INSERT INTO keys.outbox (event) VALUES ($1)', [JSON.stringify(event)]);
  return event.id;
}

export const KEY = {
  keyId: 'key_1',
  keyPrefix: 'sk_live_abc',
  keyLastFour: 'wxyz',
  name: 'CI',
  type: 'secret',
  environment: 'live',
};

/** Everything in the webhooks schema, as text. */
export async function dump(tollgate: Installation): Promise<string> {
  const sql = `SELECT schema_to_xml('webhooks', true, false, '')::text AS text`;
  return (await queryOnce<{ text: string }>(tollgate.env.DATABASE_URL!, sql))[0].text;
}
