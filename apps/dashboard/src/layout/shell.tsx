import { useEffect, useRef, useState, type ReactNode } from 'react';
import { NavLink, useLocation } from 'react-router';
import { Button } from '../ui/button.tsx';
import { DialogHost } from '../ui/dialog-host.tsx';
import { Icon, type IconName } from '../ui/icon.tsx';
import { Brand } from './brand.tsx';
import { ErrorBoundary } from './error-boundary.tsx';

export interface NavItem {
  path: string;
  label: string;
  icon: IconName;
}

interface Props {
  tag?: ReactNode;
  head?: ReactNode;
  groups: NavItem[][];
  foot: ReactNode;
  children: ReactNode;
}

export function Shell({ tag, head, groups, foot, children }: Props): ReactNode {
  const [open, setOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  const { pathname } = useLocation();
  const shown = useRef(pathname);

  // A new page starts at its top, for the keyboard and for screen readers too.
  useEffect(() => {
    if (shown.current === pathname) return;
    shown.current = pathname;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [pathname]);

  return (
    <div className="shell">
      <header className="sidebar">
        <a className="skip" href="#content">
          Skip to content
        </a>
        <div className="sidebar-top">
          <Brand tag={tag} />
          <Button icon="menu" aria-expanded={open} onClick={() => setOpen(!open)}>
            Menu
          </Button>
        </div>
        <div className={open ? 'sidebar-body open' : 'sidebar-body'}>
          {head}
          <nav aria-label="Main">
            {groups
              .filter((group) => group.length > 0)
              .map((group) => (
                <ul key={group[0]?.path}>
                  {group.map(({ path, label, icon }) => (
                    <li key={path}>
                      <NavLink to={`/${path}`} end={path === ''} onClick={() => setOpen(false)}>
                        <Icon name={icon} />
                        {label}
                      </NavLink>
                    </li>
                  ))}
                </ul>
              ))}
          </nav>
          <div className="sidebar-foot">{foot}</div>
        </div>
      </header>
      <main id="content" className="content stack loose" tabIndex={-1} ref={main}>
        <ErrorBoundary key={pathname}>
          <DialogHost>{children}</DialogHost>
        </ErrorBoundary>
      </main>
    </div>
  );
}
