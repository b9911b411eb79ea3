import { id, isoTime, singleLineText } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

const type = z.enum(['confidential', 'public']);
const settings = z.strictObject({
  name: singleLineText(100).describe('Shown on the consent screen'),
  redirectUris: z.array(z.string().max(2_000)).min(1).max(20),
  scopes: z.array(z.string().max(64)).max(500).describe('The most that it may ask for'),
});

export const newClient = settings.extend({
  scopes: settings.shape.scopes.default([]),
  type: type.default('confidential').describe('A public client, such as a mobile app, has no secret'),
});
export type NewClient = z.output<typeof newClient>;

export const clientChanges = settings.partial();
export type ClientChanges = z.output<typeof clientChanges>;

const fields = {
  clientId: id,
  name: z.string(),
  type,
  redirectUris: z.array(z.string()),
  scopes: z.array(z.string()),
  createdAt: isoTime,
};
export const clientView = z.object(fields).meta({ id: 'OAuthClient' });
export const clientWithSecret = z.object({ ...fields, clientSecret: z.string().optional() });
export const clientFilter = z.strictObject(pageQuery);
export const clientList = z.object({ clients: z.array(clientView), nextCursor });
