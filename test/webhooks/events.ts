import { EVENT_VERSION, newId } from '@tollgate/contracts';
import { queryOnce, type Installation } from '@tollgate/testing';

/** Puts an event in a service's outbox, from where it travels as any other does. Resolves to its id. */
export async function emit(tollgate: Installation, type: string, accountId: string, data: object): Promise<string> {
  const occurredAt = new Date(tollgate.now()).toISOString();
  const event = { id: newId('evt'), type, version: EVENT_VERSION, accountId, occurredAt, data };
  await queryOnce(tollgate.env.DATABASE_URL!, 'INSERT INTO keys.outbox (event) VALUES ($1)', [JSON.stringify(event)]);
  return event.id;
}
