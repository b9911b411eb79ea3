import { z } from 'zod';

export const storefrontSection = z.strictObject({
  openapi: z
    .string()
    .min(1)
    .max(4_000)
    .refine((path) => !/^https?:\/\//i.test(path), 'must be the path of a file. Download the document first')
    .optional()
    .describe(
      'The OpenAPI file of your API, relative to this file. `check` warns of its operations that no route serves',
    ),
});
