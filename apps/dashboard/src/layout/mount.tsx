import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode, useLayoutEffect, type ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { BrowserRouter } from 'react-router';
import { Api } from '../api/api.ts';
import { queryClient, useRead } from '../api/queries.ts';
import { Toasts } from '../ui/toasts.tsx';
import { applyBranding } from './apply-branding.ts';
import { ErrorBoundary } from './error-boundary.tsx';
import { SettingsContext, type Settings } from '../app/settings.ts';
import { Splash } from './splash.tsx';
import '../styles/index.css';

function WithSettings({ prefix, children }: { prefix: string; children: ReactNode }): ReactNode {
  const api = new Api<{ 'GET /settings': { input: object; output: Settings } }>(`${prefix}/api`);
  const settings = useRead(api, 'GET /settings', {});
  const storefront = settings.data?.storefront;
  useLayoutEffect(() => storefront && applyBranding(storefront), [storefront]);
  if (!settings.data) return <Splash query={settings} />;
  return <SettingsContext value={settings.data}>{children}</SettingsContext>;
}

export function mount(prefix: string, app: ReactNode): void {
  createRoot(document.getElementById('root') as HTMLElement).render(
    <StrictMode>
      <QueryClientProvider client={queryClient}>
        <ErrorBoundary>
          <BrowserRouter basename={prefix}>
            <WithSettings prefix={prefix}>{app}</WithSettings>
          </BrowserRouter>
        </ErrorBoundary>
        <Toasts />
      </QueryClientProvider>
    </StrictMode>,
  );
}
