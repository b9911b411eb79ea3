import type { ReactNode } from 'react';
import { RequestError } from '../api/request-error.ts';
import type { QueryState } from '../api/queries.ts';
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

export function LoadError({ error, retry }: { error: Error; retry: () => unknown }): ReactNode {
  return (
    <div className="blank bad" role="alert">
      <Icon name="alert" />
      <strong>This could not be loaded</strong>
      <p>{error.message}</p>
      {error instanceof RequestError && error.requestId && (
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

/** Renders a query's loading, error or data state. Data stays on the screen when a refetch fails. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: QueryState<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error, refetch } = from;
  if (data === undefined) return error ? <LoadError error={error} retry={refetch} /> : <Loading />;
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
