import { useState, type ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';
import { Code } from '../ui/code.tsx';
import { Badge, type Tone } from '../ui/notice.tsx';
import { Chips, Facts } from '../ui/values.tsx';
import { fieldsOf, resolve, typeText, type Endpoint, type Message, type OpenApi, type Parameter } from './document.ts';
import { curlExample } from './example.ts';

const TONES: Record<string, Tone> = { GET: 'info', POST: 'good', DELETE: 'bad' };
const MAX_DEPTH = 5;

interface Props {
  document: OpenApi;
  endpoint: Endpoint;
}

/** Of Markdown, descriptions use only backticks. */
function prose(text: string): ReactNode {
  return text.split('`').map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}

function Fields({
  document,
  fields,
  input,
  depth = 0,
}: {
  document: OpenApi;
  fields: Parameter[];
  input: boolean;
  depth?: number;
}): ReactNode {
  if (fields.length === 0 || depth > MAX_DEPTH) return null;
  return (
    <ul className="fields">
      {fields.map(({ name, in: place, required, description, schema }, index) => (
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
          {description && <p>{prose(description)}</p>}
          <Fields document={document} fields={fieldsOf(document, schema)} input={input} depth={depth + 1} />
        </li>
      ))}
    </ul>
  );
}

function Details({ document, endpoint }: Props): ReactNode {
  const { errorNames } = useSettings();
  const jsonFields = (message?: Message): Parameter[] =>
    fieldsOf(document, message?.content?.['application/json']?.schema ?? {});
  const inputs = [...jsonFields(endpoint.requestBody), ...endpoint.parameters.map((one) => resolve(document, one))];
  const responses = Object.entries(endpoint.responses);
  const [status, success] = responses.find(([code]) => code.startsWith('2')) ?? [];
  const errors = responses
    .filter(([code]) => /^[45]/.test(code))
    .map(([code, response]) => {
      const names = [...(resolve(document, response).description ?? '').matchAll(/`(\w+)`/g)].map(
        ([, name = '']) => errorNames[name] ?? name,
      );
      return [code, <Chips key={code} names={[...new Set(names)]} />] as const;
    });
  return (
    <div className="padded stack">
      <p>{prose(endpoint.description)}</p>
      <div className="operation-parts">
        <div className="stack">
          <Code name="Example">{curlExample(document, endpoint)}</Code>
          {inputs.length > 0 && <h3>Request</h3>}
          <Fields document={document} fields={inputs} input />
          <h3>Errors</h3>
          <Facts of={Object.fromEntries(errors)} />
        </div>
        <div className="stack">
          <h3>
            Response {status} <small>{Object.keys(success?.content ?? {}).join(' or ')}</small>
          </h3>
          <Fields document={document} fields={jsonFields(success)} input={false} />
        </div>
      </div>
    </div>
  );
}

export function EndpointView({ document, endpoint }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <details className="operation" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <Badge tone={TONES[endpoint.method] ?? 'warn'}>{endpoint.method}</Badge> <code>{endpoint.path}</code>{' '}
        <span className="muted">{prose(endpoint.summary)}</span>
      </summary>
      {open && <Details document={document} endpoint={endpoint} />}
    </details>
  );
}
