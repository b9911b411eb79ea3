import { Module } from '@nestjs/common';
import { LinksController } from './links.controller.ts';
import { MailStore } from './mail.store.ts';
import { Mailer } from './mailer.ts';
import { Notices } from './notices.ts';

@Module({ controllers: [LinksController], providers: [Mailer, MailStore, Notices], exports: [Notices] })
export class MailModule {}
