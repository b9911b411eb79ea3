import { useId, type ComponentProps, type ReactNode } from 'react';

interface Labelled {
  label: string;
  hint?: ReactNode;
}

export type Options<Value extends string = string> = Partial<Record<Value, string>>;

function Field({ label, hint, control }: Labelled & { control: (props: object) => ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="stack tight">
      <label className="label" htmlFor={id}>
        {label}
      </label>
      {control({ id, className: 'input', 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function TextField({ label, hint, ...rest }: Labelled & ComponentProps<'input'>): ReactNode {
  return <Field label={label} hint={hint} control={(own) => <input autoComplete="off" {...own} {...rest} />} />;
}

/** Not `type="email"`, with which browsers refuse addresses in other scripts. The server checks the address. */
export function EmailField(props: Labelled & ComponentProps<'input'>): ReactNode {
  return <TextField inputMode="email" autoCapitalize="none" spellCheck={false} {...props} />;
}

export function LinesField({ label, hint, ...rest }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Field label={label} hint={hint} control={(own) => <textarea rows={2} spellCheck={false} {...own} {...rest} />} />
  );
}

export function optionsOf(options: Options): ReactNode {
  return Object.entries(options).map(([value, label]) => (
    <option key={value} value={value}>
      {label}
    </option>
  ));
}

export function SelectField({
  label,
  hint,
  options,
  ...rest
}: Labelled & ComponentProps<'select'> & { options: Options }): ReactNode {
  return (
    <Field
      label={label}
      hint={hint}
      control={(own) => (
        <select {...own} {...rest}>
          {optionsOf(options)}
        </select>
      )}
    />
  );
}

export function Choice({ label, hint, ...rest }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <label className="choice">
      <input type="checkbox" {...rest} />
      <span>
        {label} {hint && <small>{hint}</small>}
      </span>
    </label>
  );
}

export function Choices({ label, hint, children }: Labelled & { children: ReactNode }): ReactNode {
  return (
    <fieldset className="stack tight">
      <legend className="label">{label}</legend>
      <div className="choices">{children}</div>
      {hint && <small>{hint}</small>}
    </fieldset>
  );
}
