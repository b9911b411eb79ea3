import { z } from 'zod';

/** Each process answers this on its own admin port. */
export const RELOAD_PATH = '/admin/v1/reload';

const names = z.array(z.string());

export const reloadReport = z
  .object({
    services: names.describe('Those of the process that answered. No other process was reloaded'),
    changed: names.describe('The settings that now have another value'),
    needsRestart: names.describe('Settings that differ in the file, but keep their value until a restart'),
    warnings: names.describe('What cannot work with these settings and variables'),
  })
  .meta({ id: 'ReloadReport' });
export type ReloadReport = z.output<typeof reloadReport>;
