import type { ErrorCode } from '@tollgate/contracts';

/** `failed` means that the call was admitted and then cost nothing, as after a 5xx. An error code is a refusal. */
export type RequestOutcome = 'served' | 'failed' | ErrorCode;

export interface UsageDimensions {
  /** The start of the hour, in Unix milliseconds. */
  hour: number;
  credentialId: string;
  environment: 'live' | 'test';
  outcome: RequestOutcome;
  cost: number;
  /** The route's configured path. */
  route: string;
  /** What each served call costs once the trial is over. Absent if it is free, or was counted by an older gateway. */
  priceMinor?: number;
}

/** Amounts by field. A batch is stored in this flat form so that adding to it is one increment. */
export type UsageDeltas = Map<string, number>;

/** Identifies a delivery of deltas. A sender numbers them upward, and has at most one in flight for an account. */
export interface DeliveryId {
  sender: string;
  sequence: number;
}

export function addDelta(deltas: UsageDeltas, field: string, amount: number): void {
  if (amount !== 0) deltas.set(field, (deltas.get(field) ?? 0) + amount);
}
