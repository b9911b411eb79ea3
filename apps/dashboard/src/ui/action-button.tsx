import type { ReactNode } from 'react';
import { useAction } from '../api/queries.ts';
import { Button, type ButtonProps } from './button.tsx';
import { toast } from './toasts.tsx';

interface Props<Result> extends ButtonProps {
  run: () => Promise<Result>;
  /** The toast to show on success. */
  done?: string | ((result: Result) => string);
}

/** A button that runs an action at once, with no confirmation dialog. */
export function ActionButton<Result>({ run, done, ...rest }: Props<Result>): ReactNode {
  const action = useAction(run);
  const start = (): void => {
    action.mutateAsync().then(
      (result) => done && toast(typeof done === 'string' ? done : done(result)),
      (error: Error) => toast(error.message, 'bad'),
    );
  };
  return <Button busy={action.isPending} onClick={start} {...rest} />;
}
