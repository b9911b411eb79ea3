import type { Key } from '@tollgate/client';
import type { ReactNode } from 'react';
import { sentenceCase } from '../format/words.ts';
import { Badge, type Tone } from '../ui/notice.tsx';
import { Countdown } from '../ui/time.tsx';

const TONES: Record<Key['status'], Tone> = { active: 'good', suspended: 'bad', revoked: 'neutral', expired: 'neutral' };

export function maskedKey({ keyPrefix, keyLastFour }: Key): string {
  return `${keyPrefix}…${keyLastFour}`;
}

export function hasNotEnded({ status }: Key): boolean {
  return status === 'active' || status === 'suspended';
}

export function KeyStatus({ of: key }: { of: Key }): ReactNode {
  if (key.status === 'active' && key.graceEndsAt) {
    return (
      <Badge tone="warn">
        Stops in <Countdown to={key.graceEndsAt} />
      </Badge>
    );
  }
  return <Badge tone={TONES[key.status]}>{sentenceCase(key.status)}</Badge>;
}
