import { useQuery } from '@tanstack/react-query';
import { useMemo, type ReactNode } from 'react';
import { Link } from 'react-router';
import { ROOT_PATH } from '../app/root-path.ts';
import { useSettings } from '../app/settings.ts';
import { fetchDocument, type OpenApi } from '../reference/document.ts';
import { EndpointList, groupAnchor } from '../reference/endpoint-list.tsx';
import type { Presentation } from '../reference/endpoint-view.tsx';
import { inlineProse, Prose } from '../reference/prose.tsx';
import { Card } from '../ui/page.tsx';
import { Loaded } from '../ui/states.tsx';
import { Facts } from '../ui/values.tsx';
import { originOf } from './access.ts';
import { OperationRules } from './operation-rules.tsx';
import { StorefrontLayout } from './storefront-layout.tsx';
import { KeyProvider, TryIt } from './try-it.tsx';

const groupTitle = (tag: string): string => tag.charAt(0).toUpperCase() + tag.slice(1);

function Docs({ document }: { document: OpenApi }): ReactNode {
  const { publicUrl, keyHeader } = useSettings();
  const header = keyHeader ? `${keyHeader}:` : 'Authorization: Bearer';
  const presentation = useMemo<Presentation>(
    () => ({
      originOf: (endpoint) => originOf(endpoint, publicUrl),
      credential: `${header} $API_KEY`,
      groupTitle,
      errorText: (description) => inlineProse(description),
      Rules: OperationRules,
      TryIt,
    }),
    [publicUrl, header],
  );
  return (
    <div className="docs">
      <nav aria-label="Contents">
        <a href="#content">Introduction</a>
        {document.tags.map(({ name }) => (
          <a key={name} href={`#${groupAnchor(name)}`}>
            {groupTitle(name)}
          </a>
        ))}
      </nav>
      <div className="stack loose">
        <div className="stack">
          <h1>{document.info.title}</h1>
          <Prose>{document.info.description}</Prose>
        </div>
        <Card>
          <div className="padded">
            <Facts
              of={{
                'Base URL': <code>{publicUrl}</code>,
                Credential: <code>{`${header} <your key>`}</code>,
                Plans: (
                  <p>
                    Each has its own limits and prices. <Link to="/pricing">Compare them, and get a key</Link>
                  </p>
                ),
              }}
            />
          </div>
        </Card>
        <KeyProvider>
          <EndpointList document={document} presentation={presentation} />
        </KeyProvider>
      </div>
    </div>
  );
}

export function DocsPage(): ReactNode {
  const query = useQuery({
    queryKey: ['docs'],
    queryFn: () => fetchDocument(`${ROOT_PATH}/dashboard/api/docs`),
    staleTime: 'static',
  });
  return (
    <StorefrontLayout title="API docs">
      <Loaded from={query}>{(document) => <Docs document={document} />}</Loaded>
    </StorefrontLayout>
  );
}
