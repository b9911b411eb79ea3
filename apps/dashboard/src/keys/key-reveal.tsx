import type { IssuedKey } from '@tollgate/client';
import type { ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';
import { shellQuote } from '../format/words.ts';
import { Code } from '../ui/code.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { KeyWarnings } from './key-warnings.tsx';

export function KeyReveal({ issued: { rawKey = '', type, allowedOrigins } }: { issued: IssuedKey }): ReactNode {
  const { publicUrl, apiBasePath, keyHeader, examplePath = `${apiBasePath}/usage` } = useSettings();
  const header = `-H "${keyHeader ? `${keyHeader}:` : 'Authorization: Bearer'} ${rawKey}"`;
  const mint = [
    `curl -X POST ${shellQuote(`${publicUrl}${apiBasePath}/session`)}`,
    `-H "X-Api-Key: ${rawKey}"`,
    `-H ${shellQuote(`Origin: ${allowedOrigins[0] ?? ''}`)}`,
    '-H "cf-turnstile-token: $TURNSTILE_TOKEN"',
  ];
  return (
    <>
      <Notice tone="warn" title="Copy it now">
        It is not stored, so it cannot be shown again.
      </Notice>
      <Code name={type === 'secret' ? 'Secret key' : 'Publishable key'}>{rawKey}</Code>
      {type === 'secret' ? (
        <Code name="Try it">{`curl ${shellQuote(publicUrl + examplePath)} \\\n  ${header}`}</Code>
      ) : (
        <Code
          name="Trade it for a session"
          hint="A page passes a Turnstile challenge, and then calls the API with the token that it gets here."
        >
          {mint.join(' \\\n  ')}
        </Code>
      )}
    </>
  );
}

export function KeyDialog({
  title,
  issued,
  children,
}: {
  title: string;
  issued: IssuedKey;
  children?: ReactNode;
}): ReactNode {
  return (
    <Dialog title={title} persistent>
      <KeyReveal issued={issued} />
      <KeyWarnings of={issued} />
      {children}
    </Dialog>
  );
}
