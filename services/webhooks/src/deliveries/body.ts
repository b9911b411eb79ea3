import { INSTALLATION } from '@tollgate/contracts';

export interface BodyParts {
  eventId: string;
  eventType: string;
  occurredAt: Date;
  /** JSON. */
  data: string;
  accountId: string | null;
  ownerId: string;
}

/** The same bytes on every attempt. The operator hears about every account, so its copy says which. */
export function bodyOf({ eventId, eventType, occurredAt, data, accountId, ownerId }: BodyParts): string {
  const head = { id: eventId, type: eventType, timestamp: occurredAt, ...(ownerId === INSTALLATION && { accountId }) };
  return `${JSON.stringify(head).slice(0, -1)},"data":${data}}`;
}
