import type { Config } from '@tollgate/config';
import { id } from '@tollgate/contracts';
import { newAccount } from '../../accounts/accounts.schemas.ts';
import type { ImportOptions } from '../imports.schemas.ts';
import type { CellReader } from './cell-reader.ts';
import { InvalidRowError } from './invalid-row-error.ts';

/** The account that a row's key belongs to, with the fields to create it if it does not exist. */
export interface Owner {
  by: 'accountId' | 'externalId' | 'email';
  value: string;
  email?: string;
  name?: string;
  plan?: string;
  stripeCustomerId?: string;
  /** The account that takes the key if none matches, in place of a new one. */
  fallbackAccountId?: string;
}

const { shape } = newAccount;

export function readOwner(cells: CellReader, options: ImportOptions, fromVendor: boolean, { plans }: Config): Owner {
  const fallback = options.accountId;
  const account = cells.text('accountId');
  if (account?.startsWith('acct_')) return { by: 'accountId', value: cells.parsed('accountId', id) ?? '' };
  // Any other id in that column is the old system's.
  const externalId = cells.parsed(
    'externalId',
    shape.externalId,
    cells.identifier('externalId') ?? cells.identifier('accountId'),
  );
  const email = cells.parsed('email', shape.email);
  const value = externalId ?? email;
  if (value === undefined) {
    if (fallback) return { by: 'accountId', value: fallback };
    throw new InvalidRowError(
      'accountId',
      'the row needs an accountId, an externalId or an email. Or give one account for all (--account, or accountId)',
    );
  }
  const written = cells.text('plan');
  const names = Object.keys(plans);
  const plan =
    names.find((name) => name === written) ?? names.find((name) => name.toLowerCase() === written?.toLowerCase());
  if (written && !plan) throw new InvalidRowError('plan', `must be one of ${names.join(', ')}`);
  return {
    by: externalId ? 'externalId' : 'email',
    value,
    email: email ?? options.defaultEmail,
    fallbackAccountId: fromVendor ? fallback : undefined,
    plan,
    name: cells.parsed('accountName', shape.name),
    stripeCustomerId: cells.parsed('stripeCustomerId', shape.stripeCustomerId) ?? undefined,
  };
}
