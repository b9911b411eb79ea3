import type { ReactNode } from 'react';
import { Failure } from '../api/failure.ts';
import type { Reading } from '../api/queries.ts';
import { Button } from './button.tsx';
import { Icon, type IconName } from './icon.tsx';
import { Notice } from './notice.tsx';

interface EmptyProps {
  icon: IconName;
  title: string;
  action?: ReactNode;
  children: ReactNode;
}

export function Empty({ icon, title, action, children }: EmptyProps): ReactNode {
  return (
    <div className="blank neutral">
      <Icon name={icon} />
      <strong>{title}</strong>
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Failed({ error, retry }: { error: Error; retry: () => unknown }): ReactNode {
  return (
    <div className="blank bad" role="alert">
      <Icon name="alert" />
      <strong>This could not be loaded</strong>
      <p>{error.message}</p>
      {error instanceof Failure && error.requestId && (
        <small>
          Request <code>{error.requestId}</code>
        </small>
      )}
      <Button onClick={() => retry()}>Try again</Button>
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="skeleton" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

/** What was read stays on the screen when a later reading fails. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: Reading<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error, refetch } = from;
  if (data === undefined) return error ? <Failed error={error} retry={refetch} /> : <Loading />;
  return (
    <>
      {error && (
        <Notice tone="warn" role="status">
          This may be out of date. {error.message}
        </Notice>
      )}
      {children(data)}
    </>
  );
}
