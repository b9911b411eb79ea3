import type { LoggedRequest } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';
import { count, exactMoney } from '../format/numbers.ts';
import { dateAndTime } from '../format/times.ts';
import { sentenceCase } from '../format/words.ts';
import { Badge, Notice, type Tone } from '../ui/notice.tsx';
import { Facts } from '../ui/values.tsx';

function toneOf({ outcome, status }: LoggedRequest): Tone {
  if (outcome === 'served') return 'good';
  return outcome === 'failed' || status >= 500 ? 'bad' : 'warn';
}

export function StatusBadge({ of: request }: { of: LoggedRequest }): ReactNode {
  return <Badge tone={toneOf(request)}>{request.status}</Badge>;
}

export function outcomeText({ outcome }: LoggedRequest): string {
  return outcome === 'client_error' ? 'Refused by the API' : sentenceCase(outcome);
}

export function costText({ costExact }: LoggedRequest, currency: string | null): string {
  return costExact === '0' ? 'Nothing' : exactMoney(costExact, currency);
}

interface Props {
  of: LoggedRequest;
  currency: string | null;
  /** The name of the key that made it, if that is known. */
  keyName?: string;
}

export function RequestDetails({ of: request, currency, keyName }: Props): ReactNode {
  const { errorNames } = useSettings();
  const { outcome, message, meters, upstreamMs } = request;
  const code = (text: string | null | undefined): ReactNode => text && <code>{text}</code>;
  const usage = Object.entries(meters).map(([meter, quantity]) => `${count(quantity)} ${meter}`);
  return (
    <>
      {message && (
        <Notice tone={toneOf(request)} title={outcomeText(request)}>
          {message}
        </Notice>
      )}
      <Facts
        of={{
          Status: <StatusBadge of={request} />,
          Outcome: code(errorNames[outcome] ?? outcome),
          Cost: costText(request, currency),
          Usage: usage.length > 0 && `${usage.join(', ')}${request.estimated ? ' (partly estimated)' : ''}`,
          Model: code(request.model),
          When: dateAndTime(request.at),
          Duration: `${count(request.durationMs)} ms${upstreamMs === null ? '' : `, of which the API took ${count(upstreamMs)} ms to answer`}`,
          Route: code(request.route),
          Key: keyName ?? code(request.keyId) ?? 'Not a known key',
          From: code(request.address),
          'Request id': code(request.requestId),
        }}
      />
    </>
  );
}
