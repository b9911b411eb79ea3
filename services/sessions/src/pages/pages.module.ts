import { Module } from '@nestjs/common';
import { PageServer } from './page-server.ts';
import { PagesController } from './pages.controller.ts';

@Module({ controllers: [PagesController], providers: [PageServer] })
export class PagesModule {}
