import { Module } from '@nestjs/common';
import { LinksController } from './links.controller.ts';
import { MailStore } from './mail.store.ts';
import { Mailer } from './mailer.ts';

@Module({ controllers: [LinksController], providers: [Mailer, MailStore], exports: [Mailer] })
export class MailModule {}
