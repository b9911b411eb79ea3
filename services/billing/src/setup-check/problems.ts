import { z } from 'zod';

const problem = z.object({
  severity: z.enum(['error', 'warning']).describe('An error loses money or stops a sale. A warning may'),
  area: z.enum(['permissions', 'prices', 'events', 'portal']),
  message: z.string().describe('The cause and the remedy'),
});
export type Problem = z.output<typeof problem>;

export const checkView = z.object({ problems: z.array(problem).describe('Errors first') });
