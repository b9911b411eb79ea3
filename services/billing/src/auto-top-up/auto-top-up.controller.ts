import { Controller } from '@nestjs/common';
import type { AccountCaller } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, ValidBody } from '@tollgate/service';
import type { AutoTopUpSettings } from '../credits/auto-top-ups.store.ts';
import type { AutoTopUpState } from '../credits/auto-top-ups.ts';
import { AutoTopUpEditor } from './auto-top-up-editor.ts';
import { autoTopUpSettings, autoTopUpView, removedAutoTopUp } from './auto-top-up.schemas.ts';

@Controller()
export class AutoTopUpController {
  constructor(private readonly editor: AutoTopUpEditor) {}

  @AccountEndpoint('PUT /billing/auto-top-up', {
    summary: 'Set up, change or resume automatic top-ups',
    scope: 'billing.write',
    whileSuspended: true,
    body: autoTopUpSettings,
    response: autoTopUpView,
  })
  set(@CurrentCaller() caller: AccountCaller, @ValidBody() body: AutoTopUpSettings): Promise<AutoTopUpState | null> {
    return this.editor.set(caller, body);
  }

  @AccountEndpoint('DELETE /billing/auto-top-up', {
    summary: 'Turn automatic top-ups off',
    scope: 'billing.write',
    whileSuspended: true,
    response: removedAutoTopUp,
  })
  remove(@CurrentCaller() caller: AccountCaller): Promise<{ removed: boolean }> {
    return this.editor.remove(caller);
  }
}
