import { useDeferredValue, useEffect, useMemo, useState, type ReactNode } from 'react';
import { count } from '../format/numbers.ts';
import { Button } from '../ui/button.tsx';
import { Card } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { anchorOf, endpointsOf, type Endpoint, type OpenApi, type Tag } from './document.ts';
import { EndpointView, type Presentation } from './endpoint-view.tsx';
import { Prose } from './prose.tsx';

const ROWS_PER_GROUP = 50;

interface Props {
  document: OpenApi;
  /** Must keep its identity between renders. */
  presentation: Presentation;
}

export const groupAnchor = (tag: string): string => anchorOf(`tag ${tag}`);

function Group({ tag, endpoints, ...shared }: Props & { tag: Tag; endpoints: Endpoint[] }): ReactNode {
  const [showsAll, setShowsAll] = useState(
    endpoints.findIndex(({ id }) => location.hash === `#${id}`) >= ROWS_PER_GROUP,
  );
  const shown = showsAll ? endpoints : endpoints.slice(0, ROWS_PER_GROUP);
  return (
    <div id={groupAnchor(tag.name)} className="operation-group">
      <Card title={shared.presentation.groupTitle(tag.name)}>
        <Prose>{tag.description}</Prose>
        {shown.map((endpoint) => (
          <EndpointView key={endpoint.method + endpoint.path} endpoint={endpoint} {...shared} />
        ))}
        {shown.length < endpoints.length && (
          <div className="table-foot">
            <Button look="small" onClick={() => setShowsAll(true)}>
              Show all {count(endpoints.length)}
            </Button>
          </div>
        )}
      </Card>
    </div>
  );
}

/** A document's operations by tag, with a search field. */
export function EndpointList(props: Props): ReactNode {
  const { document } = props;
  const [search, setSearch] = useState('');
  const wanted = useDeferredValue(search);
  const all = useMemo(() => endpointsOf(document), [document]);
  const groups = useMemo(() => {
    const words = wanted.toLowerCase().split(/\s+/);
    const found = all.filter(({ method, path, summary, tags }) => {
      const text = `${method} ${path} ${summary} ${tags.join(' ')}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    return Map.groupBy(found, ({ tags }) => tags[0]);
  }, [all, wanted]);
  // The rows were not there yet when the browser looked for the link's target.
  useEffect(() => void window.document.getElementById(location.hash.slice(1))?.scrollIntoView(), []);

  return (
    <>
      <input
        className="input"
        type="search"
        aria-label="Find a route"
        placeholder="Find a route"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
      />
      {groups.size === 0 && (
        <Card>
          <Empty icon="search" title="No route matches">
            Try a method, a part of a path or a word of a summary.
          </Empty>
        </Card>
      )}
      {document.tags.map((tag) => {
        const endpoints = groups.get(tag.name);
        return endpoints && <Group key={tag.name} tag={tag} endpoints={endpoints} {...props} />;
      })}
    </>
  );
}
