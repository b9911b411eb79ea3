import { currencyDecimals, majorUnits } from '@tollgate/contracts';
import { InvalidArgumentError, type Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { details, print, table } from '../output.ts';

interface Entry {
  kind: string;
  amountMinor: number;
  balanceMinor: number;
  currency: string | null;
  reference: string | null;
  note: string | null;
  createdAt: string;
}

interface AdjustmentOptions extends AdminOptions {
  note?: string;
  idempotencyKey?: string;
}

function minorUnits(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number of minor units: 1050 is 10.50 in USD, and 1050 in JPY.');
}

function money(amountMinor: number, currency: string | null): string {
  if (currency === null) return String(amountMinor);
  return `${majorUnits(amountMinor, currency).toFixed(currencyDecimals(currency))} ${currency.toUpperCase()}`;
}

function addAdjustmentCommand(credits: Command, name: string, description: string, sign: 1 | -1): void {
  adminCommand(credits, name, description)
    .argument('<account>')
    .argument('<amount>', 'in minor units, such as cents', minorUnits)
    .option('--note <text>', 'shown to the customer in the ledger')
    .option('--idempotency-key <key>', 'makes the command safe to run again within a day')
    .action(async (account: string, amount: number, options: AdjustmentOptions) => {
      const entry = await AdminClient.from(options).send<Entry>(`${accountPath(account)}/credits`, {
        method: 'POST',
        body: JSON.stringify({ amountMinor: sign * amount, note: options.note }),
        headers: options.idempotencyKey === undefined ? {} : { 'idempotency-key': options.idempotencyKey },
      });
      const [moved, left] = [money(amount, entry.currency), money(entry.balanceMinor, entry.currency)];
      print(options, entry, `${sign > 0 ? 'Added' : 'Removed'} ${moved}. The balance is ${left}.`);
    });
}

export function addCreditCommands(program: Command): void {
  const credits = program.command('credits').description('manage prepaid credit');
  addAdjustmentCommand(credits, 'add', 'add credit to an account', 1);
  addAdjustmentCommand(credits, 'remove', 'take credit back', -1);

  adminCommand(credits, 'show <account>', 'show the balance and the usage').action(
    async (account: string, options: AdminOptions) => {
      const usage = await AdminClient.from(options).request<object>('GET', `${accountPath(account)}/usage`);
      print(options, usage, details(usage));
    },
  );

  adminCommand(credits, 'ledger <account>', 'list the ledger, newest first').action(
    async (account: string, options: AdminOptions) => {
      const entries = await AdminClient.from(options).listAll<Entry>(
        `${accountPath(account)}/billing/ledger`,
        'entries',
      );
      const text = table(entries, {
        TIME: (entry) => entry.createdAt,
        KIND: (entry) => entry.kind,
        AMOUNT: (entry) => money(entry.amountMinor, entry.currency),
        BALANCE: (entry) => money(entry.balanceMinor, entry.currency),
        NOTE: (entry) => entry.note ?? entry.reference,
      });
      print(options, entries, text);
    },
  );
}
