import { z } from 'zod';
import { duration } from '../duration.ts';
import { addressRange } from './values.ts';

export const webhooksSection = z.strictObject({
  allowPrivateNetworks: z.array(addressRange).max(100).default([]),
  retrySchedule: z.array(duration()).max(50).prefault(['5s', '1m', '5m', '30m', '2h', '5h', '8h', '8h']),
});
