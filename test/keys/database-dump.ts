import { SERVICES } from '@tollgate/contracts';
import { dumpSchema, type Installation } from '@tollgate/testing';

export async function dumpDatabase({ env }: Installation): Promise<string> {
  return (await Promise.all(SERVICES.map((schema) => dumpSchema(env.DATABASE_URL ?? '', schema)))).join('\n');
}
