import { INSTALLATION } from '@tollgate/contracts';

export interface PayloadFields {
  eventId: string;
  eventType: string;
  occurredAt: Date;
  /** JSON. */
  data: string;
  accountId: string | null;
  ownerId: string;
}

/** Yields the same bytes on every attempt. The operator's endpoints get all accounts' events, so they also get `accountId`. */
export function serializePayload({ eventId, eventType, occurredAt, data, accountId, ownerId }: PayloadFields): string {
  const head = { id: eventId, type: eventType, timestamp: occurredAt, ...(ownerId === INSTALLATION && { accountId }) };
  return `${JSON.stringify(head).slice(0, -1)},"data":${data}}`;
}
