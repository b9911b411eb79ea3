import { z } from 'zod';
import type { Customer, Operator } from '../http/caller.ts';

/** Who made a change, and from where. The `id` of the system names the part that acted, such as "billing". */
export const actor = z.object({
  type: z.enum(['key', 'member', 'app', 'operator', 'system']),
  id: z.string().nullable(),
  address: z.string().nullable(),
  requestId: z.string().nullable(),
});
export type Actor = z.output<typeof actor>;

export function actorOf(caller: Customer | Operator): Actor {
  const { address, requestId } = caller;
  if (caller.kind === 'operator') return { type: 'operator', id: null, address, requestId };
  if (caller.kind === 'dashboard') return { type: 'member', id: caller.member?.memberId ?? null, address, requestId };
  return { type: caller.kind === 'secret' ? 'key' : 'app', id: caller.credentialId, address, requestId };
}

export function systemActor(part: string): Actor {
  return { type: 'system', id: part, address: null, requestId: null };
}

export const AUDIT_EVENTS = {
  /** How another service writes to an account's audit log. `details` must hold no secret. */
  'audit.recorded': z.object({
    action: z.string(),
    targetId: z.string(),
    actor,
    details: z.record(z.string(), z.unknown()),
  }),
};
