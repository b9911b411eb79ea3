import { Module } from '@nestjs/common';
import { LinkMailer } from './link-mailer.ts';
import { LinkStore } from './links.store.ts';
import { Links } from './links.ts';
import { LoginLinksController } from './login-links.controller.ts';
import { SignInCookie } from './sign-in-cookie.ts';
import { SignInController } from './sign-in.controller.ts';
import { SignInStore } from './sign-ins.store.ts';
import { SignIns } from './sign-ins.ts';
import { VisitorLimits } from './visitor-limits.ts';

@Module({
  controllers: [SignInController, LoginLinksController],
  providers: [LinkMailer, LinkStore, Links, SignInCookie, SignInStore, SignIns, VisitorLimits],
  exports: [LinkMailer, SignInCookie, SignInStore, SignIns, VisitorLimits],
})
export class SignInModule {}
