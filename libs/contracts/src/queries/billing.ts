import { z } from 'zod';
import { id } from '../ids.ts';
import { email } from '../email.ts';
import { isoTime, singleLineText } from '../text.ts';

const customerId = z.string().regex(/^cus_\w{1,250}$/);
const owner = z.object({ accountId: id, createdAt: isoTime });

/** Billing's queries to the keys service, which owns the link between Stripe customers and accounts. */
export const BILLING_QUERIES = {
  'keys.customerAccount': { request: customerId, response: owner.nullable() },
  /** Creates the customer's account and mails its first-key link, unless the customer has one. */
  'keys.openCustomerAccount': {
    request: z.object({ customerId, name: singleLineText(200), email, plan: z.string() }),
    response: owner,
  },
  /** Links the two unless either is linked already, other than to `replaces`. Responds with the account's customer. */
  'keys.linkCustomer': {
    request: z.object({ accountId: id, customerId, replaces: customerId.nullish() }),
    response: customerId.nullable(),
  },
};
