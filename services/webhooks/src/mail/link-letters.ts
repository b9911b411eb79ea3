import type { EventData } from '@tollgate/contracts';
import type { Letter } from './letter.ts';
import { when } from './wording.ts';

/** The mails that carry a single-use link. */
export function linkLetter(brand: string, request: EventData<'mail.link_requested'>, url: string): Letter {
  const account = request.accountName === null ? 'your account' : `the account “${request.accountName}”`;
  const terms = `The link works once, until ${when(request.expiresAt)}. Do not pass it on.`;
  switch (request.kind) {
    case 'first_key':
      return {
        subject: `Your ${brand} API key is ready`,
        paragraphs: [`The first API key of ${account} is ready. It is shown only once, so store it safely.`, terms],
        action: { label: 'Reveal your key', url },
      };
    case 'sign_in':
      return {
        subject: `Sign in to ${brand}`,
        paragraphs: [`Use this link to sign in to ${account}.`, terms, 'If you did not ask for it, ignore this mail.'],
        action: { label: 'Sign in', url },
      };
    case 'invitation':
      return {
        subject: `You are invited to ${brand}`,
        paragraphs: [`You have been invited to join ${account} on ${brand}.`, terms],
        action: { label: 'Accept the invitation', url },
      };
  }
}
