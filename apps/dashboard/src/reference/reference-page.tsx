import { useQuery } from '@tanstack/react-query';
import documentUrl from 'openapi.json?url';
import { useState, type ReactNode } from 'react';
import { requestErrorOf } from '../api/request-error.ts';
import { useSettings } from '../app/settings.ts';
import { sentenceCase } from '../format/words.ts';
import { Button } from '../ui/button.tsx';
import { Card, Page } from '../ui/page.tsx';
import { saveFile } from '../ui/save-file.ts';
import { Empty, Loaded } from '../ui/states.tsx';
import { Facts } from '../ui/values.tsx';
import { documentFor, endpointsOf, type Audience, type OpenApi } from './document.ts';
import { EndpointView } from './endpoint-view.tsx';

async function fetchDocument(): Promise<OpenApi> {
  const response = await fetch(documentUrl);
  if (!response.ok) throw await requestErrorOf(response);
  return (await response.json()) as OpenApi;
}

function Endpoints({ document, search }: { document: OpenApi; search: string }): ReactNode {
  const words = search.toLowerCase().split(/\s+/);
  const found = endpointsOf(document).filter(({ method, path, summary }) =>
    words.every((word) => `${method} ${path} ${summary}`.toLowerCase().includes(word)),
  );
  if (found.length === 0)
    return (
      <Card>
        <Empty icon="search" title="No route matches">
          Try a part of a path, such as “keys”.
        </Empty>
      </Card>
    );
  return document.tags.map(({ name }) => {
    const endpoints = found.filter(({ tags }) => tags.includes(name));
    return (
      endpoints.length > 0 && (
        <Card key={name} title={sentenceCase(name.replace('admin/', ''))}>
          {endpoints.map((endpoint) => (
            <EndpointView key={endpoint.operationId} document={document} endpoint={endpoint} />
          ))}
        </Card>
      )
    );
  });
}

export function ReferencePage({ audience }: { audience: Audience }): ReactNode {
  const { brand, publicUrl, apiBasePath: basePath } = useSettings();
  const [search, setSearch] = useState('');
  const isOperator = audience === 'operator';
  const origin = isOperator ? location.origin : publicUrl;
  const query = useQuery({
    queryKey: ['openapi'],
    queryFn: fetchDocument,
    staleTime: 'static',
    select: (whole) => documentFor(whole, { audience, brand, origin, basePath }),
  });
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
      <input
        className="input"
        type="search"
        aria-label="Find a route"
        placeholder="Find a route"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
      />
      <Loaded from={query}>{(document) => <Endpoints document={document} search={search} />}</Loaded>
    </Page>
  );
}
