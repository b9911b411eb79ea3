import { Controller, Param, type Type } from '@nestjs/common';
import { ValidBody } from '@tollgate/service';
import type { Route } from '../access/for-both-owners.ts';
import { CurrentOwner, type Owner } from '../access/owner.ts';
import { rotation, secretView, type Rotation } from './secrets.schemas.ts';
import { SigningSecrets, type Revealed } from './signing-secrets.ts';

/** Whoever has a secret can forge deliveries, so reading one takes the scope for writing. */
const READING = { scope: 'webhooks.write', response: secretView } as const;
const ROTATING = { ...READING, body: rotation, secretFields: ['secret'], whileSuspended: true };

export function secretsController(route: Route): Type {
  @Controller()
  class SecretsController {
    constructor(private readonly secrets: SigningSecrets) {}

    @route('GET /webhook-endpoints/secret', { summary: 'Read the shared signing secret', ...READING })
    readShared(@CurrentOwner() { ownerId }: Owner): Promise<Revealed> {
      return this.secrets.reveal(ownerId);
    }

    @route('POST /webhook-endpoints/rotate-secret', { summary: 'Rotate the shared signing secret', ...ROTATING })
    rotateShared(@CurrentOwner() owner: Owner, @ValidBody() body: Rotation): Promise<Revealed> {
      return this.secrets.rotate(owner, body);
    }

    @route('GET /webhook-endpoints/:endpointId/secret', { summary: "Read an endpoint's signing secret", ...READING })
    read(@CurrentOwner() { ownerId }: Owner, @Param('endpointId') endpointId: string): Promise<Revealed> {
      return this.secrets.reveal(ownerId, endpointId);
    }

    @route('POST /webhook-endpoints/:endpointId/rotate-secret', {
      summary: 'Give an endpoint a new signing secret of its own',
      ...ROTATING,
    })
    rotate(
      @CurrentOwner() owner: Owner,
      @Param('endpointId') endpointId: string,
      @ValidBody() body: Rotation,
    ): Promise<Revealed> {
      return this.secrets.rotate(owner, body, endpointId);
    }
  }
  return SecretsController;
}
