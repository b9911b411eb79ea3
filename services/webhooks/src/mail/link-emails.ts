import type { EventData } from '@tollgate/contracts';
import type { EmailContent } from './email-template.ts';
import { formatTime } from './format.ts';

/** The mails that carry a single-use link. */
export function linkEmail(brand: string, request: EventData<'mail.link_requested'>, url: string): EmailContent {
  const account = request.accountName === null ? 'your account' : `the account “${request.accountName}”`;
  const validity = `The link works once, until ${formatTime(request.expiresAt)}. Do not pass it on.`;
  switch (request.kind) {
    case 'first_key':
      return {
        subject: `Your ${brand} API key is ready`,
        paragraphs: [`The first API key of ${account} is ready. It is shown only once, so store it safely.`, validity],
        action: { label: 'Reveal your key', url },
      };
    case 'sign_in':
      return {
        subject: `Sign in to ${brand}`,
        paragraphs: [
          `Use this link to sign in to ${account}.`,
          validity,
          'If you did not ask for it, ignore this mail.',
        ],
        action: { label: 'Sign in', url },
      };
    case 'sign_up':
      return {
        subject: `Finish signing up for ${brand}`,
        paragraphs: [
          'Use this link to create your account and get an API key.',
          validity,
          'If you did not ask for it, ignore this mail. No account is made until the link is used.',
        ],
        action: { label: 'Create your account', url },
      };
    case 'invitation':
      return {
        subject: `You are invited to ${brand}`,
        paragraphs: [`You have been invited to join ${account} on ${brand}.`, validity],
        action: { label: 'Accept the invitation', url },
      };
  }
}
