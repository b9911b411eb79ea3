import { useEffect } from 'react';
import { useSettings } from './settings.ts';

export function useTitle(title: string): void {
  const { brand } = useSettings();
  useEffect(() => {
    document.title = `${title} · ${brand}`;
  }, [title, brand]);
}
