import { Controller, Param, type Type } from '@nestjs/common';
import { ValidBody } from '@tollgate/service';
import type { RouteDecorator } from '../access/owner-controllers.ts';
import { CurrentOwner, type Owner } from '../access/owner.ts';
import { rotation, secretView, type Rotation } from './secrets.schemas.ts';
import { SigningSecrets, type RevealedSecret } from './signing-secrets.ts';

/** Whoever has a secret can forge deliveries, so reading one takes the scope for writing. */
const READ_SECRET = { scope: 'webhooks.write', response: secretView } as const;
const ROTATE_SECRET = { ...READ_SECRET, body: rotation, secretFields: ['secret'], whileSuspended: true };

export function secretsController(route: RouteDecorator): Type {
  @Controller()
  class SecretsController {
    constructor(private readonly secrets: SigningSecrets) {}

    @route('GET /webhook-endpoints/secret', { summary: 'Read the shared signing secret', ...READ_SECRET })
    readShared(@CurrentOwner() { ownerId }: Owner): Promise<RevealedSecret> {
      return this.secrets.reveal(ownerId);
    }

    @route('POST /webhook-endpoints/rotate-secret', { summary: 'Rotate the shared signing secret', ...ROTATE_SECRET })
    rotateShared(@CurrentOwner() owner: Owner, @ValidBody() body: Rotation): Promise<RevealedSecret> {
      return this.secrets.rotate(owner, body);
    }

    @route('GET /webhook-endpoints/:endpointId/secret', {
      summary: "Read an endpoint's signing secret",
      ...READ_SECRET,
    })
    read(@CurrentOwner() { ownerId }: Owner, @Param('endpointId') endpointId: string): Promise<RevealedSecret> {
      return this.secrets.reveal(ownerId, endpointId);
    }

    @route('POST /webhook-endpoints/:endpointId/rotate-secret', {
      summary: 'Give an endpoint a new signing secret of its own',
      ...ROTATE_SECRET,
    })
    rotate(
      @CurrentOwner() owner: Owner,
      @Param('endpointId') endpointId: string,
      @ValidBody() body: Rotation,
    ): Promise<RevealedSecret> {
      return this.secrets.rotate(owner, body, endpointId);
    }
  }
  return SecretsController;
}
