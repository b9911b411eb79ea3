import { loadConfigFile } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import type { Audience } from '@tollgate/service';
import { Option, type Command } from 'commander';
import { jsonOption } from '../options.ts';
import { loadService } from '../running/load-service.ts';

export function addOpenApiCommand(program: Command): void {
  program
    .command('openapi')
    .description('print the OpenAPI document of the management API')
    .addOption(new Option('--audience <who>', 'only the routes of one').choices(['customer', 'operator']))
    .option(
      '-c, --config <file>',
      'take the brand, public URL, base path, aliases and error texts from this configuration',
    )
    .addOption(jsonOption().hideHelp())
    .action(async (options: { audience?: Audience; config?: string }) => {
      const config = options.config === undefined ? undefined : loadConfigFile(options.config);
      const { openApiDocument } = await import('@tollgate/service');
      const document = openApiDocument(await Promise.all(SERVICES.map(loadService)), {
        version: program.version() ?? '',
        audience: options.audience,
        brand: config?.brand,
        publicUrl: config?.publicUrl,
        basePath: config?.management.basePath,
        aliases: config?.management.aliases,
        errorNames: config?.errors,
      });
      console.log(JSON.stringify(document, null, 2));
    });
}
