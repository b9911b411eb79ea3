import { Fragment, useState, type ReactNode } from 'react';
import { requiredContext } from '../app/required-context.ts';
import { Button, type ButtonProps } from './button.tsx';

type ShowDialog = (dialog: ReactNode) => void;

const [DialogContext, useShowDialog] = requiredContext<ShowDialog>('dialogs');
export { useShowDialog };

/** Renders dialogs above the page, so that one showing a secret survives the removal of its row. `show(null)` closes it. */
export function DialogHost({ children }: { children: ReactNode }): ReactNode {
  const [{ dialog, serial }, setShown] = useState<{ dialog?: ReactNode; serial: number }>({ serial: 0 });
  const show: ShowDialog = (next) => setShown((last) => ({ dialog: next, serial: last.serial + 1 }));
  return (
    <DialogContext value={show}>
      {children}
      <Fragment key={serial}>{dialog}</Fragment>
    </DialogContext>
  );
}

export function DialogButton({ dialog, ...rest }: ButtonProps & { dialog: ReactNode }): ReactNode {
  const show = useShowDialog();
  return <Button aria-haspopup="dialog" onClick={() => show(dialog)} {...rest} />;
}

/** The name in a row, which opens its details. */
export function DialogLink({ dialog, children }: { dialog: ReactNode; children: ReactNode }): ReactNode {
  const show = useShowDialog();
  return (
    <button type="button" className="link" aria-haspopup="dialog" onClick={() => show(dialog)}>
      {children}
    </button>
  );
}
