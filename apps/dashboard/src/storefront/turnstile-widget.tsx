import { useQuery } from '@tanstack/react-query';
import { useEffect, useRef, type ReactNode } from 'react';
import { ErrorNotice } from '../ui/notice.tsx';

interface Turnstile {
  render(container: HTMLElement, options: object): string;
  remove(widgetId: string): void;
}

function loadTurnstile(scriptUrl: string): Promise<Turnstile> {
  return new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement('script'), { src: `${scriptUrl}?render=explicit` });
    script.onload = () => resolve((window as unknown as { turnstile: Turnstile }).turnstile);
    script.onerror = () => reject(new Error('The check against bots could not be loaded. Reload the page.'));
    document.head.append(script);
  });
}

interface Props {
  siteKey: string;
  scriptUrl: string;
  /** Must keep its identity between renders. */
  onToken: (token: string | undefined) => void;
}

/** A token works once. Give the widget a new `key` to get another. */
export function TurnstileWidget({ siteKey, scriptUrl, onToken }: Props): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const { data: turnstile, error } = useQuery({
    queryKey: ['turnstile', scriptUrl],
    queryFn: () => loadTurnstile(scriptUrl),
    staleTime: 'static',
    structuralSharing: false,
  });
  useEffect(() => {
    if (!turnstile || !container.current) return;
    const widgetId = turnstile.render(container.current, {
      sitekey: siteKey,
      action: 'sign_up',
      size: 'flexible',
      callback: onToken,
      'expired-callback': () => onToken(undefined),
    });
    return () => {
      turnstile.remove(widgetId);
      onToken(undefined);
    };
  }, [turnstile, siteKey, onToken]);
  return error ? <ErrorNotice error={error} /> : <div className="challenge" ref={container} />;
}
