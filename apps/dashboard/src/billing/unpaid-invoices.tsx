import type { ReactNode } from 'react';
import type { Billing } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { money } from '../format/numbers.ts';
import { date, dateAndTime } from '../format/times.ts';
import { Card } from '../ui/page.tsx';

export function UnpaidInvoices({
  billing: { unpaidInvoices, suspendsAt, suspended },
}: {
  billing: Billing;
}): ReactNode {
  const pays = useAccount().can('billing.write');
  if (unpaidInvoices.length === 0) return null;
  const about =
    suspendsAt &&
    !suspended &&
    `Keys are suspended on ${dateAndTime(suspendsAt)} at the latest, unless the payment has arrived.`;
  return (
    <Card title="Unpaid invoices" about={about}>
      <ul className="padded stack">
        {unpaidInvoices.map(({ invoiceId, amountDueMinor, currency, dueAt, invoiceUrl }) => (
          <li key={invoiceId} className="spread">
            <span>
              <strong>{money(amountDueMinor, currency)}</strong>, due on {date(dueAt)}
            </span>
            {pays && invoiceUrl && (
              <a className="button" href={invoiceUrl} target="_blank" rel="noreferrer">
                Open invoice
              </a>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
