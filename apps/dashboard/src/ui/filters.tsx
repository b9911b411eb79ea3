import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { optionsOf, type Options } from './fields.tsx';

interface Props<Value extends string> {
  label: string;
  options: Options<Value>;
  value: Value;
  onChange: (value: Value) => void;
}

/** A filter that is kept in the URL, so that it survives a reload and can be shared. The first option is the default. */
export function useFilter<Value extends string>(
  name: string,
  label: string,
  options: Record<Value, string>,
): Props<Value> {
  const [search, setSearch] = useSearchParams();
  const values = Object.keys(options) as [Value, ...Value[]];
  const onChange = (value: Value): void => {
    const next = new URLSearchParams(location.search);
    if (value === values[0]) next.delete(name);
    else next.set(name, value);
    setSearch(next, { replace: true });
  };
  return { label, options, value: values.find((one) => one === search.get(name)) ?? values[0], onChange };
}

export function Segments<Value extends string>({ label, options, value, onChange }: Props<Value>): ReactNode {
  return (
    <div className="segments" role="group" aria-label={label}>
      {(Object.keys(options) as Value[]).map((one) => (
        <button key={one} type="button" aria-pressed={one === value} onClick={() => onChange(one)}>
          {options[one]}
        </button>
      ))}
    </div>
  );
}

export function Dropdown<Value extends string>({ label, options, value, onChange }: Props<Value>): ReactNode {
  return (
    <select
      className="input filter"
      aria-label={label}
      value={value}
      onChange={(event) => onChange(event.target.value as Value)}
    >
      {optionsOf(options)}
    </select>
  );
}
