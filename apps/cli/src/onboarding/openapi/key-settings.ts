import { configSchema, type JsonObject } from '@tollgate/config';
import { z } from 'zod';
import type { Notes } from './notes.ts';

const DEFAULT_HEADER = 'X-Api-Key';

/** The `keys` settings with which customers can go on sending a key where the document says. */
export interface KeySettings {
  headers?: string[];
  basicAuth?: true;
}

const lowerCase = z.string().toLowerCase().catch('');
const scheme = z.object({ type: lowerCase, scheme: lowerCase, in: lowerCase, name: z.string().catch('') });
const schemes = z.record(z.string(), scheme.optional().catch(undefined)).optional().catch(undefined);
const withSchemes = z.object({
  securityDefinitions: schemes,
  components: z.object({ securitySchemes: schemes }).optional().catch(undefined),
});

/** `names` are the security schemes whose place a Tollgate key takes. */
export function keySettings(document: JsonObject, names: string[], notes: Notes): KeySettings {
  const { securityDefinitions, components } = withSchemes.parse(document);
  const declared = new Map(Object.entries(securityDefinitions ?? components?.securitySchemes ?? {}));
  for (const name of names) {
    const one = declared.get(name);
    if (one?.type === 'basic' || (one?.type === 'http' && one.scheme === 'basic')) return { basicAuth: true };
    if (one?.type !== 'apikey' || (one.in === 'header' && one.name.toLowerCase() === 'x-api-key')) continue;
    const headers = [one.name, DEFAULT_HEADER];
    // Of two schemes that are needed together, such as an app's id and its secret, it is not known which is the key.
    if (names.length === 1 && one.in === 'header' && configSchema.shape.keys.safeParse({ headers }).success)
      return { headers };
    notes.add(`Keys are read from ${DEFAULT_HEADER} or "Authorization: Bearer", not as these schemes say`, name);
  }
  return {};
}
