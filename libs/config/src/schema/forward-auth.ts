import { z } from 'zod';

export const forwardAuthSection = z.strictObject({
  admitTestKeys: z
    .boolean()
    .default(false)
    .describe('Whether /verify admits test keys. Set it only once your proxy keeps them from the live upstream'),
});
