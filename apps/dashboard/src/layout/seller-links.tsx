import type { ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';

export function SellerLinks(): ReactNode {
  const { support, terms, privacy } = useSettings().storefront?.links ?? {};
  const links = Object.entries({ Support: support, Terms: terms, Privacy: privacy }).filter(([, url]) => url);
  return (
    links.length > 0 && (
      <ul className="seller-links">
        {links.map(([label, url]) => (
          <li key={label}>
            <a href={url}>{label}</a>
          </li>
        ))}
      </ul>
    )
  );
}
