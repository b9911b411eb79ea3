import type { ComponentProps, ReactNode } from 'react';
import { Icon, type IconName } from './icon.tsx';

export interface ButtonProps extends ComponentProps<'button'> {
  /** `quiet` and `risky` are for the rows of a table. */
  look?: 'primary' | 'danger' | 'small' | 'quiet' | 'risky';
  icon?: IconName;
  /** Ignores clicks but, unlike `disabled`, keeps the focus. */
  busy?: boolean;
}

export function Button({ look, icon, busy, onClick, children, ...rest }: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={`button ${look ?? ''}`}
      aria-disabled={busy}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
