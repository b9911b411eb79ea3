import { z } from 'zod';
import { isoTime } from '../text.ts';

/** The keyring purpose that encrypts mailed links. */
export const MAIL_LINK = 'mail-link';

export const MAIL_EVENTS = {
  'mail.link_requested': z.object({
    kind: z.enum(['first_key', 'sign_in', 'invitation', 'sign_up']),
    to: z.string(),
    accountName: z.string().nullable(),
    /** The link is a credential, so it travels encrypted. */
    sealedLink: z.string(),
    expiresAt: isoTime,
  }),
};
