import { emailAddress } from '@tollgate/contracts';
import { z } from 'zod';

const address = emailAddress('must be a bare email address, such as api@example.com');

export const mailSection = z.strictObject({
  from: address.optional().describe("The sender's address. By default no-reply@ and the host of publicUrl"),
  fromName: z
    .string()
    .regex(/^\P{Cc}{1,100}$/u, 'must be one line of up to 100 characters')
    .optional()
    .describe("The sender's name. By default the brand"),
  operator: address.optional().describe("Who is told when one of the operator's own webhook endpoints is disabled"),
  replyTo: address.optional().describe('Where replies go, such as your support address'),
});
