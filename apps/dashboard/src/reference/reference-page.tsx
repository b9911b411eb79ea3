import { useQuery } from '@tanstack/react-query';
import documentUrl from 'openapi.json?url';
import { useMemo, type ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';
import { sentenceCase } from '../format/words.ts';
import { Button } from '../ui/button.tsx';
import { Card, Page } from '../ui/page.tsx';
import { saveFile } from '../ui/save-file.ts';
import { Loaded } from '../ui/states.tsx';
import { Chips, Facts } from '../ui/values.tsx';
import { documentFor, fetchDocument, type Audience } from './document.ts';
import { EndpointList } from './endpoint-list.tsx';
import type { Presentation } from './endpoint-view.tsx';

/** An error's description lists its codes in backticks. */
function errorCodes(description: string, errorNames: Record<string, string>): ReactNode {
  const names = [...description.matchAll(/`(\w+)`/g)].map(([, name = '']) => errorNames[name] ?? name);
  return <Chips names={[...new Set(names)]} />;
}

export function ReferencePage({ audience }: { audience: Audience }): ReactNode {
  const { brand, publicUrl, apiBasePath: basePath, errorNames } = useSettings();
  const isOperator = audience === 'operator';
  const origin = isOperator ? location.origin : publicUrl;
  const query = useQuery({
    queryKey: ['openapi'],
    queryFn: () => fetchDocument(documentUrl),
    staleTime: 'static',
    select: (whole) => documentFor(whole, { audience, brand, origin, basePath }),
  });
  const presentation = useMemo<Presentation>(
    () => ({
      originOf: () => origin,
      credential: isOperator ? 'Authorization: Bearer $TOLLGATE_ADMIN_TOKEN' : 'X-Api-Key: $API_KEY',
      groupTitle: (tag) => sentenceCase(tag.replace('admin/', '')),
      errorText: (description) => errorCodes(description, errorNames),
    }),
    [origin, isOperator, errorNames],
  );
  const download = (): void =>
    saveFile('openapi.json', new Blob([JSON.stringify(query.data, null, 2)], { type: 'application/json' }));
  return (
    <Page
      title="API reference"
      about="All that these pages do, a program can do too."
      actions={
        query.data && (
          <Button icon="download" onClick={download}>
            Download OpenAPI
          </Button>
        )
      }
    >
      <Card>
        <div className="padded">
          <Facts
            of={{
              'Base URL': <code>{origin + (isOperator ? '/admin/v1' : basePath)}</code>,
              Credential: <code>{isOperator ? 'Authorization: Bearer <admin token>' : 'X-Api-Key: <secret key>'}</code>,
              Success: <code>{'{"success": true, "data": …}'}</code>,
              Errors: <code>{'{"success": false, "error": …, "message": …, "requestId": …}'}</code>,
              Lists: (
                <>
                  Pass <code>data.nextCursor</code> as <code>cursor</code> to get the next page.
                </>
              ),
            }}
          />
        </div>
      </Card>
      <Loaded from={query}>{(document) => <EndpointList document={document} presentation={presentation} />}</Loaded>
    </Page>
  );
}
