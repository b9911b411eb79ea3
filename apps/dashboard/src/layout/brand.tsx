import type { ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';

export function Brand({ tag }: { tag?: ReactNode }): ReactNode {
  const { brand, storefront } = useSettings();
  const logo = storefront?.logo;
  return (
    <div className="brand">
      {logo ? (
        <img className={logo.wordmark ? 'logo wordmark' : 'logo'} src={logo.url} alt={logo.wordmark ? brand : ''} />
      ) : (
        <span className="brand-mark" aria-hidden>
          {brand.charAt(0).toUpperCase()}
        </span>
      )}
      <span className="row">
        {!logo?.wordmark && brand} {tag}
      </span>
    </div>
  );
}
