import { z } from 'zod';
import { baseUrl } from './values.ts';

export const dashboardSection = z.strictObject({
  url: baseUrl.optional().describe('An origin of its own for the dashboard. By default it shares the public URL'),
});
