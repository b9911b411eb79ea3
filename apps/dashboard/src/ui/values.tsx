import { Fragment, type ReactNode } from 'react';

/** A main line, with a quieter one below it. */
export function Lines({ children, below }: { children: ReactNode; below?: ReactNode }): ReactNode {
  return (
    <div className="lines">
      <div>{children}</div>
      {below && <small>{below}</small>}
    </div>
  );
}

export function Chips({ names, none, most = Infinity }: { names: string[]; none?: string; most?: number }): ReactNode {
  if (names.length === 0) return <span className="muted">{none ?? 'None'}</span>;
  return (
    <span className="chips">
      {names.slice(0, most).map((name) => (
        <code key={name}>{name}</code>
      ))}
      {names.length > most && <small title={names.slice(most).join(', ')}>+{names.length - most}</small>}
    </span>
  );
}

/** A description list. Entries without a value are left out. */
export function Facts({ of }: { of: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(of)
        .filter(([, value]) => Boolean(value))
        .map(([name, value]) => (
          <Fragment key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </Fragment>
        ))}
    </dl>
  );
}

export function Stat({ label, value, children }: { label: string; value: ReactNode; children?: ReactNode }): ReactNode {
  return (
    <div className="card stat">
      <dt>{label}</dt>
      <dd>
        <div className="stat-value">{value}</div>
        <small>{children}</small>
      </dd>
    </div>
  );
}
