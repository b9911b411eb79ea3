import type { ReactNode } from 'react';

const RING = 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18';
const PATHS = {
  home: 'M4 10.5 12 4l8 6.5V20h-5.5v-6h-5v6H4z',
  key: 'M7 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8M11 12h10v4M17 12v3',
  chart: 'M4 4v16h16M9 16v-5M13.5 16V7M18 16v-7',
  card: 'M3 6h18v13H3zM3 10.5h18M7 15h3',
  send: 'M21 3 3 10.5l7.5 3 3 7.5zM10.5 13.5 21 3',
  people: 'M9 4.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7M3 20a6 5 0 0 1 12 0M16 5a3.3 3.3 0 0 1 0 6M18 15.5q3 1.5 3 4.5',
  apps: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM17 14v6M14 17h6',
  history: `${RING}M12 7.5V12l3 2`,
  sliders: 'M4 7h9M17 7h3M15 4.5v5M4 17h3M11 17h9M9 14.5v5',
  code: 'm8 7-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14',
  book: 'M12 6.5Q8 4 3 5v13q5-1 9 1.5 4-2.5 9-1.5V5q-5-1-9 1.5v13',
  inbox: 'M3 13 6 5h12l3 8v6H3zM3 13h5l1.5 2.5h5L16 13h5',
  search: 'M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13M15.5 15.5 20 20',
  plus: 'M12 5v14M5 12h14',
  copy: 'M9 9h11v11H9zM15 5V4H4v11h1',
  check: 'm5 12.5 4.5 4.5L19 7',
  download: 'M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14',
  menu: 'M4 7h16M4 12h16M4 17h16',
  leave: 'M10 4H5v16h5M10 12h10M16 8l4 4-4 4',
  info: `${RING}M12 11v5M12 8v.1`,
  alert: 'M12 4 2.5 20h19zM12 10.5V14M12 17v.1',
};
export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): ReactNode {
  return (
    <svg className="icon" viewBox="0 0 24 24" aria-hidden>
      <path d={PATHS[name]} />
    </svg>
  );
}
