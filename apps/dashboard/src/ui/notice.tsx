import type { ReactNode } from 'react';
import { Icon, type IconName } from './icon.tsx';

export type Tone = 'neutral' | 'info' | 'good' | 'warn' | 'bad';

const ICONS: Record<Tone, IconName> = { neutral: 'info', info: 'info', good: 'check', warn: 'alert', bad: 'alert' };

interface Props {
  tone: Tone;
  title?: string;
  action?: ReactNode;
  role?: 'alert' | 'status';
  children?: ReactNode;
}

export function Notice({ tone, title, action, role, children }: Props): ReactNode {
  return (
    <div className={`notice ${tone}`} role={role}>
      <Icon name={ICONS[tone]} />
      <div className="spread">
        <div className="notice-text">
          {title && <strong>{title}</strong>}
          {children}
        </div>
        {action}
      </div>
    </div>
  );
}

export function ErrorNotice({ error }: { error: Error | null }): ReactNode {
  return (
    error && (
      <Notice tone="bad" role="alert">
        {error.message}
      </Notice>
    )
  );
}

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}
