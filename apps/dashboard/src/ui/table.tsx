import type { ReactNode } from 'react';
import type { PagedQueryState } from '../api/queries.ts';
import { Button } from './button.tsx';
import { Loaded } from './states.tsx';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  kind?: 'number' | 'actions';
}

interface Props<Row> {
  label: string;
  columns: (Column<Row> | false)[];
  idOf: (row: Row) => string;
}

export function actions<Row>(cell: (row: Row) => ReactNode): Column<Row> {
  return { title: 'Actions', kind: 'actions', cell };
}

export function Table<Row>({ label, rows, idOf, ...rest }: Props<Row> & { rows: Row[] }): ReactNode {
  const columns = rest.columns.filter((column) => column !== false);
  return (
    <div className="table">
      <table aria-label={label} className={columns.length > 2 ? 'folding' : undefined}>
        <thead>
          <tr>
            {columns.map(({ title, kind }, index) => (
              <th key={index} scope="col" className={kind}>
                {kind === 'actions' ? <span className="visually-hidden">{title}</span> : title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={idOf(row)}>
              {columns.map(({ title, kind, cell }, index) => (
                <td key={index} className={kind} data-label={title}>
                  <div>{cell(row)}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** A paged table with its loading, error and empty states. */
export function List<Row>({
  from,
  empty,
  ...table
}: Props<Row> & { from: PagedQueryState<Row>; empty: ReactNode }): ReactNode {
  return (
    <Loaded from={from}>
      {(rows) => (
        <>
          {rows.length === 0 ? empty : <Table rows={rows} {...table} />}
          {from.loadMore && (
            <div className="table-foot">
              <Button look="small" onClick={from.loadMore}>
                Show more
              </Button>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}
