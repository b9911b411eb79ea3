import { Route, Routes } from 'react-router';
import { mount } from '../layout/mount.tsx';
import { ROOT_PATH } from '../app/root-path.ts';
import { FirstKeyPage } from '../keys/first-key-page.tsx';
import { SignInPage } from '../sign-in/sign-in-page.tsx';
import { SignedIn } from './signed-in.tsx';

mount(
  `${ROOT_PATH}/dashboard`,
  <Routes>
    <Route path="sign-in" element={<SignInPage />} />
    <Route path="first-key" element={<FirstKeyPage />} />
    <Route path="*" element={<SignedIn />} />
  </Routes>,
);
