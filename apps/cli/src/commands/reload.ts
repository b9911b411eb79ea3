import type { ReloadReport } from '@tollgate/contracts';
import type { Command } from 'commander';
import { AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { print, printWarnings } from '../output.ts';

export function addReloadCommand(program: Command): void {
  adminCommand(program, 'reload', 'make a running process read its configuration file again').action(
    async (options: AdminOptions) => {
      const report = await AdminClient.from(options).request<ReloadReport>('POST', '/reload');
      const { services, changed, needsRestart, warnings } = report;
      const lines = [`Reloaded: ${services.join(', ')}.`, `Changed: ${changed.join(', ') || 'nothing'}.`];
      if (needsRestart.length > 0) lines.push(`Unchanged until a restart: ${needsRestart.join(', ')}.`);
      print(options, report, lines.join('\n'));
      printWarnings(options, warnings);
    },
  );
}
