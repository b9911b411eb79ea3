import { Controller, Req, Res } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { OpenEndpoint, type ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { PageServer } from './page-server.ts';
import { pageSettings, settingsOf, type PageSettings } from './settings.ts';
import { Storefront } from './storefront.ts';

const proof = 'none: it is the same for everyone';
const SETTINGS = { summary: 'Read the settings that the pages need', proof, response: pageSettings };

@Controller()
export class PagesController {
  constructor(
    private readonly pages: PageServer,
    private readonly storefront: Storefront,
    private readonly runtime: Runtime,
  ) {}

  @OpenEndpoint('GET /dashboard/api/settings', SETTINGS)
  dashboardSettings(): PageSettings {
    const { settings: storefront, examplePath } = this.storefront.current ?? {};
    return { ...settingsOf(this.runtime.config), ...(storefront && { storefront, examplePath }) };
  }

  @OpenEndpoint('GET /console/api/settings', SETTINGS)
  consoleSettings(): PageSettings {
    return settingsOf(this.runtime.config);
  }

  @OpenEndpoint('GET /dashboard', { summary: 'The dashboard', proof })
  dashboard(@Req() request: ServiceRequest, @Res() reply: FastifyReply): void {
    this.pages.serve('/dashboard', request, reply);
  }

  @OpenEndpoint('GET /dashboard/*', { summary: "The dashboard's pages and assets", proof })
  belowDashboard(@Req() request: ServiceRequest, @Res() reply: FastifyReply): void {
    this.pages.serve('/dashboard', request, reply);
  }

  @OpenEndpoint('GET /console', { summary: 'The operator console', proof })
  console(@Req() request: ServiceRequest, @Res() reply: FastifyReply): void {
    this.pages.serve('/console', request, reply);
  }

  @OpenEndpoint('GET /console/*', { summary: "The console's pages and assets", proof })
  belowConsole(@Req() request: ServiceRequest, @Res() reply: FastifyReply): void {
    this.pages.serve('/console', request, reply);
  }
}
