import { Route, Routes } from 'react-router';
import { mount } from '../app/mount.tsx';
import { SignInPage } from '../sign-in/sign-in-page.tsx';

mount(
  '/dashboard',
  <Routes>
    <Route path="*" element={<SignInPage />} />
  </Routes>,
);
