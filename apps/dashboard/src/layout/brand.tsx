import type { ReactNode } from 'react';
import { useSettings } from '../app/settings.ts';

export function Brand({ tag }: { tag?: ReactNode }): ReactNode {
  const { brand } = useSettings();
  return (
    <div className="brand">
      <span className="brand-mark" aria-hidden>
        {brand.charAt(0).toUpperCase()}
      </span>
      <span className="row">
        {brand} {tag}
      </span>
    </div>
  );
}
