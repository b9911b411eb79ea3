import { useState, type ReactNode } from 'react';
import { counted } from '../format/numbers.ts';
import { Badge } from '../ui/notice.tsx';
import type { OpenApi, Parameter } from './document.ts';
import { Prose } from './prose.tsx';
import { fieldsOf, typeText } from './schemas.ts';

interface Props {
  document: OpenApi;
  fields: Parameter[];
  /** Whether the caller sends them. */
  input: boolean;
  /** Whether the fields of these fields start out shown, as for an envelope. */
  unfolded?: boolean;
}

/** Rendered only when opened, since a schema may hold itself. */
function Nested({ unfolded = false, ...props }: Props): ReactNode {
  const [open, setOpen] = useState(unfolded);
  if (props.fields.length === 0) return null;
  return (
    <details
      open={open}
      onToggle={(event) => event.target === event.currentTarget && setOpen(event.currentTarget.open)}
    >
      <summary>{counted(props.fields.length, 'field')}</summary>
      {open && <FieldList {...props} />}
    </details>
  );
}

export function FieldList({ document, fields, input, unfolded }: Props): ReactNode {
  return (
    <ul className="fields">
      {fields
        .filter(({ schema }) => !(input && schema.readOnly))
        .map(({ name, in: place, required, description, schema }, index) => (
          <li key={index}>
            <code>
              <strong>{name}</strong>
            </code>{' '}
            <small>
              {typeText(document, schema)}
              {place !== 'body' && `, in the ${place}`}
              {input && schema.default !== undefined && `, by default ${JSON.stringify(schema.default)}`}
            </small>{' '}
            {input && required && <Badge tone="warn">Required</Badge>}
            <Prose>{description}</Prose>
            <Nested document={document} fields={fieldsOf(document, schema)} input={input} unfolded={unfolded} />
          </li>
        ))}
    </ul>
  );
}
