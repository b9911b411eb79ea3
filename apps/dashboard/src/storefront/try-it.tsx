import { useEffect, useRef, useState, type ReactNode, type SubmitEvent } from 'react';
import { Link } from 'react-router';
import { requiredContext } from '../app/required-context.ts';
import { useSettings } from '../app/settings.ts';
import type { OpenApi, Parameter } from '../reference/document.ts';
import type { EndpointProps } from '../reference/endpoint-view.tsx';
import { exampleBody, isFile, suggestedValue } from '../reference/example.ts';
import { Button } from '../ui/button.tsx';
import { LinesField, TextField } from '../ui/fields.tsx';
import { Badge, ErrorNotice } from '../ui/notice.tsx';
import { accessOf, originOf } from './access.ts';
import { inputName, requestOf, sendCall, type Reply } from './send-call.ts';

/** The key is typed once for all operations, and is kept in memory only. */
const [KeyContext, useKey] = requiredContext<[string, (key: string) => void]>('a key');

export function KeyProvider({ children }: { children: ReactNode }): ReactNode {
  return <KeyContext value={useState('')}>{children}</KeyContext>;
}

function Input({ document, of: one }: { document: OpenApi; of: Parameter }): ReactNode {
  const own = isFile(document, one) ? { type: 'file' } : { defaultValue: suggestedValue(document, one) };
  return <TextField label={one.name} name={inputName(one)} required={one.required} spellCheck={false} {...own} />;
}

function ReplyView({ reply: { status, milliseconds, requestId, text } }: { reply: Reply }): ReactNode {
  return (
    <div className="code reply" role="group" aria-label="Answer">
      <p className="row" role="status">
        <Badge tone={status < 400 ? 'good' : 'bad'}>{status}</Badge>
        <small>{milliseconds} ms</small>
        <small>{requestId}</small>
      </p>
      {text && <pre tabIndex={0}>{text}</pre>}
    </div>
  );
}

export function TryIt({ document, endpoint }: EndpointProps): ReactNode {
  const { publicUrl, keyHeader } = useSettings();
  const [key, setKey] = useKey();
  const [{ reply, error }, setOutcome] = useState<{ reply?: Reply; error?: Error }>({});
  const [isOpen, setIsOpen] = useState(false);
  const call = useRef<AbortController>(undefined);
  useEffect(() => () => call.current?.abort(), []);

  const origin = originOf(endpoint, publicUrl);
  const { auth } = accessOf(endpoint);
  const needsKey = !auth.includes('none');
  if (new URL(origin).origin !== location.origin)
    return <p className="muted">This page can call only its own host. To try this operation, paste the example.</p>;
  if (needsKey && !auth.includes('secret')) return null;
  const body = ['GET', 'HEAD'].includes(endpoint.method) ? undefined : exampleBody(document, endpoint, 2);
  const inputs = [...endpoint.parameters, ...(body?.fields ?? [])];
  const isUpFront = (one: Parameter): boolean => one.required === true || suggestedValue(document, one) !== '';
  const fieldsWhere = (upFront: boolean): ReactNode =>
    inputs.map((one, index) => isUpFront(one) === upFront && <Input key={index} document={document} of={one} />);

  async function send(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const { signal } = (call.current = new AbortController());
    const credential = keyHeader ? { [keyHeader]: key.trim() } : { Authorization: `Bearer ${key.trim()}` };
    setOutcome({});
    setIsOpen(true);
    try {
      const form = new FormData(event.currentTarget);
      const request = requestOf({ document, endpoint, body, origin }, form, needsKey ? credential : {});
      await sendCall(request, signal, (next) => setOutcome({ reply: next }));
    } catch (failure) {
      if (!signal.aborted) setOutcome((last) => ({ ...last, error: failure as Error }));
    }
    setIsOpen(false);
  }

  return (
    <form className="try-it stack" aria-label="Try it" onSubmit={(event) => void send(event)}>
      <h3>Try it</h3>
      {needsKey && (
        <TextField
          label="API key"
          type="password"
          value={key}
          onChange={(event) => setKey(event.target.value)}
          hint={
            <>
              The call is real, and counts like any other.{' '}
              <Link to="/start" target="_blank">
                Get a key
              </Link>
            </>
          }
          required
        />
      )}
      {fieldsWhere(true)}
      {!inputs.every(isUpFront) && (
        <details>
          <summary>Optional parameters</summary>
          <div className="stack">{fieldsWhere(false)}</div>
        </details>
      )}
      {body?.text !== undefined && <LinesField label="Body" name="body" rows={6} defaultValue={body.text} />}
      {body && !body.fields && body.text === undefined && <TextField label="Body" name="body" type="file" />}
      <div className="row">
        <Button type="submit" look="primary" icon="send" busy={isOpen}>
          Send
        </Button>
        {isOpen && <Button onClick={() => call.current?.abort()}>Stop</Button>}
      </div>
      <ErrorNotice error={error ?? null} />
      {reply && <ReplyView reply={reply} />}
    </form>
  );
}
