import { z } from 'zod';

/** Gateways broadcast here that successful responses lacked their usage, and billing keeps that for the console. */
export const UNREADABLE_USAGE_TOPIC = 'unreadable-usage';

export const unreadableUsageReport = z.object({
  route: z.string(),
  meter: z.string(),
  calls: z.int(),
  requestId: z.string().describe('Of the latest such call'),
});
export type UnreadableUsageReport = z.output<typeof unreadableUsageReport>;
