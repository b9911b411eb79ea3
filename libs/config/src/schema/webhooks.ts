import { z } from 'zod';
import { duration } from '../duration.ts';
import { addressRange } from './values.ts';

const DAY = 86_400_000;

export const webhooksSection = z.strictObject({
  allowPrivateNetworks: z
    .array(addressRange)
    .max(100)
    .default([])
    .describe('Private ranges that endpoints may be in. Every customer can then send requests into them'),
  retrySchedule: z
    .array(duration(1, DAY))
    .max(50)
    .prefault(['5s', '1m', '5m', '30m', '2h', '5h', '8h', '8h'])
    .describe('The waits between attempts. No attempt is scheduled more than 24 h after the first'),
  timeout: duration(100, 30_000).prefault('15s').describe('How long one attempt may take, from start to end'),
  retention: duration(2 * DAY, 365 * DAY)
    .prefault('30d')
    .describe('How long a finished delivery can be read and replayed'),
  maxEndpoints: z.int().min(1).max(200).default(20).describe('For each account, and for the operator'),
});
