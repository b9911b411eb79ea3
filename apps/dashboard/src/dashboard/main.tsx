import type { ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import { mount } from '../layout/mount.tsx';
import { ROOT_PATH } from '../app/root-path.ts';
import { useSettings } from '../app/settings.ts';
import { FirstKeyPage } from '../keys/first-key-page.tsx';
import { SignInPage } from '../sign-in/sign-in-page.tsx';
import { DocsPage } from '../storefront/docs-page.tsx';
import { PricingPage } from '../storefront/pricing-page.tsx';
import { SignUpPage } from '../storefront/sign-up-page.tsx';
import { SignedIn } from './signed-in.tsx';

function App(): ReactNode {
  const { storefront } = useSettings();
  return (
    <Routes>
      <Route path="sign-in" element={<SignInPage />} />
      <Route path="first-key" element={<FirstKeyPage />} />
      {storefront && <Route path="pricing" element={<PricingPage />} />}
      {storefront?.docs && <Route path="docs" element={<DocsPage />} />}
      {storefront?.signUp && <Route path="sign-up" element={<SignUpPage />} />}
      <Route path="*" element={<SignedIn />} />
    </Routes>
  );
}

mount(`${ROOT_PATH}/dashboard`, <App />);
