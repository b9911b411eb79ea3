import type { ReactNode } from 'react';
import { useLocation } from 'react-router';
import { RedeemLink } from './redeem-link.tsx';
import { RequestLink } from './request-link.tsx';

export function SignInPage(): ReactNode {
  const token = useLocation().hash.slice(1);
  return token ? <RedeemLink key={token} token={token} /> : <RequestLink />;
}
