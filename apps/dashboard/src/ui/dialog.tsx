import { useId, useLayoutEffect, useRef, type ReactNode } from 'react';
import { useAction } from '../api/queries.ts';
import { Button } from './button.tsx';
import { useShowDialog } from './dialog-host.tsx';
import { submitHandler, type FormValues } from './form-values.ts';
import { ErrorNotice } from './notice.tsx';
import { toast } from './toasts.tsx';

interface Props {
  title: string;
  /** Keeps a stray Escape from closing it. */
  persistent?: boolean;
  children: ReactNode;
}

function Modal({ title, persistent, children }: Props): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  const show = useShowDialog();
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    // Closing before it leaves the page gives the focus back to the button that opened it.
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={ref}
      aria-labelledby={id}
      onCancel={(event) => (persistent && event.cancelable ? event.preventDefault() : show(null))}
    >
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

export function Dialog({ children, actions, ...modal }: Props & { actions?: ReactNode }): ReactNode {
  const show = useShowDialog();
  return (
    <Modal {...modal}>
      <div className="dialog-body stack">{children}</div>
      <div className="dialog-foot">
        <div className="row">
          {actions}
          <Button look={modal.persistent ? 'primary' : undefined} onClick={() => show(null)}>
            {modal.persistent ? 'Done' : 'Close'}
          </Button>
        </div>
      </div>
    </Modal>
  );
}

interface FormProps<Result> extends Omit<Props, 'persistent'> {
  submit: string;
  danger?: boolean;
  run: (form: FormValues) => Promise<Result>;
  /** The toast to show on success. */
  done?: string | ((result: Result) => string);
  /** The dialog to show on success. */
  next?: (result: Result) => ReactNode;
}

/** Stays open, with what was typed, until `run` has worked. */
export function FormDialog<Result>({ title, submit, danger, run, done, next, children }: FormProps<Result>): ReactNode {
  const show = useShowDialog();
  const action = useAction(async (form: FormValues) => {
    const result = await run(form);
    show(next?.(result));
    if (done) toast(typeof done === 'string' ? done : done(result));
  });
  return (
    <Modal title={title} persistent={action.isPending}>
      <form onSubmit={submitHandler(action)}>
        <div className="dialog-body stack">{children}</div>
        <div className="dialog-foot stack">
          <ErrorNotice error={action.error} />
          <div className="row">
            <Button busy={action.isPending} onClick={() => show(null)}>
              Cancel
            </Button>
            <Button type="submit" look={danger ? 'danger' : 'primary'} busy={action.isPending}>
              {submit}
            </Button>
          </div>
        </div>
      </form>
    </Modal>
  );
}
