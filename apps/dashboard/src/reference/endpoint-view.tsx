import { memo, useState, type ComponentType, type ReactNode } from 'react';
import { Code } from '../ui/code.tsx';
import { Badge, type Tone } from '../ui/notice.tsx';
import { Facts } from '../ui/values.tsx';
import { resolve, type Endpoint, type Message, type OpenApi, type Parameter } from './document.ts';
import { curlExample } from './example.ts';
import { FieldList } from './field-list.tsx';
import { inlineProse, Prose } from './prose.tsx';
import { fieldsOf } from './schemas.ts';

const TONES: Record<string, Tone> = { GET: 'info', POST: 'good', DELETE: 'bad' };
const MAX_UNFOLDED_FIELDS = 3;

export interface EndpointProps {
  document: OpenApi;
  endpoint: Endpoint;
}

/** What sets the management API's reference and the seller's apart. */
export interface Presentation {
  originOf: (endpoint: Endpoint) => string;
  /** The header line of the curl example. */
  credential: string;
  groupTitle: (tag: string) => string;
  errorText: (description: string) => ReactNode;
  /** Shown above the parameters. */
  Rules?: ComponentType<EndpointProps>;
  /** Shown below the example. */
  TryIt?: ComponentType<EndpointProps>;
}

type Props = EndpointProps & { presentation: Presentation };

function Details({ document, endpoint, presentation }: Props): ReactNode {
  const { originOf, credential, errorText, Rules, TryIt } = presentation;
  const bodyFields = (message?: Message): Parameter[] =>
    fieldsOf(document, Object.values(message?.content ?? {})[0]?.schema ?? {});
  const inputs = [...endpoint.parameters.map((one) => resolve(document, one)), ...bodyFields(endpoint.requestBody)];
  const responses = Object.entries(endpoint.responses);
  const [status, success] =
    responses.find(([code]) => /^[23]/.test(code)) ?? responses.find(([code]) => code === 'default') ?? [];
  const outputs = bodyFields(success);
  const errors = responses
    .filter(([code]) => code !== status && /^[45d]/.test(code))
    .map(([code, response]) => [code, errorText(resolve(document, response).description ?? 'An error')] as const);
  return (
    <div className="padded operation-parts">
      <div className="stack">
        <Prose>{endpoint.description}</Prose>
        {Rules && <Rules document={document} endpoint={endpoint} />}
        {inputs.length > 0 && (
          <div className="stack tight">
            <h3>Request</h3>
            <FieldList document={document} fields={inputs} input />
          </div>
        )}
        {success && (
          <div className="stack tight">
            <h3>
              Response {status} <small>{Object.keys(success.content ?? {}).join(' or ')}</small>
            </h3>
            {outputs.length === 0 && <Prose>{success.description}</Prose>}
            <FieldList
              document={document}
              fields={outputs}
              input={false}
              unfolded={outputs.length <= MAX_UNFOLDED_FIELDS}
            />
          </div>
        )}
        {errors.length > 0 && (
          <div className="stack tight">
            <h3>Errors</h3>
            <Facts of={Object.fromEntries(errors)} />
          </div>
        )}
      </div>
      <div className="stack">
        <Code name="Example">{curlExample(document, endpoint, originOf(endpoint), credential)}</Code>
        {TryIt && <TryIt document={document} endpoint={endpoint} />}
      </div>
    </div>
  );
}

/** A row that costs little until it is opened, as a page may have thousands. Opening it puts its link in the address bar. */
export const EndpointView = memo(function EndpointView(props: Props): ReactNode {
  const { id, method, path, summary, deprecated } = props.endpoint;
  const [open, setOpen] = useState(location.hash === `#${id}`);
  function toggle(isOpen: boolean): void {
    setOpen(isOpen);
    if (isOpen) history.replaceState(history.state, '', `#${id}`);
  }
  return (
    <details
      id={id}
      className="operation"
      open={open}
      onToggle={({ target, currentTarget }) => target === currentTarget && toggle(currentTarget.open)}
    >
      <summary>
        <Badge tone={TONES[method] ?? 'warn'}>{method}</Badge> <code>{path}</code>{' '}
        <span className="muted">
          {inlineProse(summary, { plain: true })} {deprecated && <Badge>Deprecated</Badge>}
        </span>
      </summary>
      {open && <Details {...props} />}
    </details>
  );
});
