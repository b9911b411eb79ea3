import type { Membership } from '@tollgate/contracts';
import type { StorefrontSettings } from '../../pages/storefront.ts';
import { html, type Html } from './html.ts';
import { layout } from './layout.ts';

export interface RequestedScope {
  name: string;
  description: string;
  /** Part of signing in, so it cannot be unticked. */
  fixed: boolean;
}

export interface ConsentView {
  brand: string;
  clientName: string;
  /** Where the browser goes afterwards. */
  destination: string;
  scopes: RequestedScope[];
  member: Membership;
  accounts: (Membership & { withheld: string[] })[];
  formToken: string;
  /** The app wants a more recent sign-in than this one. */
  needsReauthentication: boolean;
}

function accountRow(account: ConsentView['accounts'][number], { member }: ConsentView): Html {
  const { accountId, accountName, role, withheld } = account;
  return html`<label class="row account">
    <input type="radio" name="accountId" value="${accountId}" ${accountId === member.accountId && 'checked'} />
    <span>
      <bdi>${accountName}</bdi><small>Your role: ${role}</small>
      ${withheld.length > 0 && html`<small class="warn">Your role cannot grant ${withheld.join(', ')}</small>`}
    </span>
  </label>`;
}

function scopeRow({ name, description, fixed }: RequestedScope, { accounts }: ConsentView): Html {
  if (fixed) return html`<div class="row"><span class="tick" aria-hidden="true">✓</span>${description}</div>`;
  const state = accounts.every(({ withheld }) => withheld.includes(name)) ? 'disabled' : 'checked';
  return html`<label class="row">
    <input type="checkbox" name="scope" value="${name}" ${state} />
    <span
      >${description}<small><code>${name}</code></small></span
    >
  </label>`;
}

function choices(view: ConsentView): Html {
  return html`<fieldset>
      <legend>Account</legend>
      <div class="accounts">${view.accounts.map((account) => accountRow(account, view))}</div>
    </fieldset>
    <fieldset>
      <legend>It will be able to</legend>
      ${view.scopes.map((scope) => scopeRow(scope, view))}
    </fieldset>
    <div class="actions">
      <button class="main" name="decision" value="allow">Allow</button>
      <button name="decision" value="deny">Deny</button>
    </div>
    <p>
      <small>
        Its calls count toward the account's limits and bill. It stays connected until an admin disconnects it in the
        dashboard. You will go on to <b>${view.destination}</b>.
      </small>
    </p>`;
}

const SIGN_IN_AGAIN = html`<p>This app asks that you sign in again first.</p>
  <div class="actions">
    <button class="main" name="decision" value="sign-in">Sign in again</button>
    <button name="decision" value="deny">Cancel</button>
  </div>`;

export function consentPage(view: ConsentView, storefront?: StorefrontSettings): string {
  const { brand, clientName, member, formToken, needsReauthentication } = view;
  const content = html`<h1><bdi>${clientName}</bdi> wants to use your ${brand} account</h1>
    <p>Signed in as <b>${member.email}</b></p>
    <form method="post">
      <input type="hidden" name="formToken" value="${formToken}" />
      ${needsReauthentication ? SIGN_IN_AGAIN : choices(view)}
      ${!needsReauthentication && html`<button class="link" name="decision" value="sign-in">Sign in as someone else</button>`}
    </form>`;
  return layout(brand, `Connect ${clientName}`, content, storefront);
}
