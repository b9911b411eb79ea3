import { createContext, use, type ReactNode } from 'react';
import { Link } from 'react-router';
import { useTitle } from '../app/title.ts';
import { Empty } from './states.tsx';

interface Props {
  title: string;
  about?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

/** The title of the page around this one, as in the console, where an account's pages are tabs. */
export const ParentPageTitle = createContext<string | undefined>(undefined);

function Heading({ level: Level, title, about, actions }: Props & { level: 'h1' | 'h2' }): ReactNode {
  return (
    <header className="spread">
      <div className="heading">
        <Level>{title}</Level>
        {about && <p>{about}</p>}
      </div>
      {actions && <div className="row">{actions}</div>}
    </header>
  );
}

export function Page({ children, ...heading }: Props): ReactNode {
  const outer = use(ParentPageTitle);
  useTitle(outer ? `${heading.title} · ${outer}` : heading.title);
  return (
    <>
      <Heading level={outer ? 'h2' : 'h1'} {...heading} />
      {children}
    </>
  );
}

export function Card({ title, children, ...heading }: Partial<Props>): ReactNode {
  return (
    <section className="card" aria-label={title}>
      {title && <Heading level="h2" title={title} {...heading} />}
      {children}
    </section>
  );
}

export function NotFoundPage(): ReactNode {
  return (
    <Page title="Page not found">
      <Card>
        <Empty
          icon="search"
          title="There is nothing at this address"
          action={
            <Link className="button" to="/">
              Go to the start
            </Link>
          }
        >
          The link may be old or mistyped.
        </Empty>
      </Card>
    </Page>
  );
}
