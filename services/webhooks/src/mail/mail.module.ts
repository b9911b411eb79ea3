import { Module } from '@nestjs/common';
import { LinksController } from './links.controller.ts';
import { MailStore } from './mail.store.ts';
import { Mailer } from './mailer.ts';
import { Notifier } from './notifier.ts';

@Module({ controllers: [LinksController], providers: [Mailer, MailStore, Notifier], exports: [Notifier] })
export class MailModule {}
