import * as oidc from 'openid-client';
import { CookieJar } from './cookie-jar.ts';
import type { Reply, RequestOptions } from './http.ts';
import type { Installation } from './installation.ts';
import type { SignedIn } from './sign-in.ts';

/** Nothing ever calls it: the flow ends at the redirect. */
export const PARTNER_CALLBACK = 'https://partner.example/callback';

export interface Authorization {
  url: string;
  verifier: string;
  state: string;
}

/** Fields of the consent form to send in place of what the page has chosen. */
export type ConsentChoices = Record<string, string | string[]>;

/** A partner's app, which speaks to Tollgate through `openid-client`. */
export class Partner {
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  readonly config: oidc.Configuration;
  readonly #tollgate: Installation;

  private constructor(
    tollgate: Installation,
    clientId: string,
    clientSecret: string | undefined,
    config: oidc.Configuration,
  ) {
    this.#tollgate = tollgate;
    this.clientId = clientId;
    this.clientSecret = clientSecret;
    this.config = config;
  }

  /** `fields` go to POST /oauth-clients. */
  static async register(tollgate: Installation, fields: object): Promise<Partner> {
    const client = { name: 'Partner', redirectUris: [PARTNER_CALLBACK], ...fields };
    const { clientId, clientSecret } = (await tollgate.adminOrThrow('POST', '/oauth-clients', client)) as {
      clientId: string;
      clientSecret?: string;
    };
    const authentication = clientSecret ? oidc.ClientSecretBasic(clientSecret) : oidc.None();
    const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
    const config = await oidc.discovery(new URL(tollgate.url), clientId, undefined, authentication, { execute });
    return new Partner(tollgate, clientId, clientSecret, config);
  }

  async begin(scope: string, more: Record<string, string> = {}): Promise<Authorization> {
    const [verifier, state] = [oidc.randomPKCECodeVerifier(), oidc.randomState()];
    const pkce = { code_challenge: await oidc.calculatePKCECodeChallenge(verifier), code_challenge_method: 'S256' };
    const parameters = { redirect_uri: PARTNER_CALLBACK, scope, state, ...pkce, ...more };
    return { url: oidc.buildAuthorizationUrl(this.config, parameters).href, verifier, state };
  }

  /** Takes the member through the consent screen, and resolves to the URL that they are sent back to. */
  async consent(member: SignedIn, { url }: Authorization, choices: ConsentChoices = {}): Promise<URL> {
    const browser = browserOf(this.#tollgate, member);
    const page = await browser.follow(url);
    return new URL((await browser.follow(page.url, consentForm(page, choices))).url);
  }

  exchange(callback: URL, { verifier, state }: Authorization): ReturnType<typeof oidc.authorizationCodeGrant> {
    return oidc.authorizationCodeGrant(this.config, callback, { pkceCodeVerifier: verifier, expectedState: state });
  }

  /** The whole flow. */
  async connect(
    member: SignedIn,
    scope: string,
    choices?: ConsentChoices,
  ): ReturnType<typeof oidc.authorizationCodeGrant> {
    const authorization = await this.begin(scope);
    return this.exchange(await this.consent(member, authorization, choices), authorization);
  }

  /** For requests that `openid-client` would not make. */
  post(path: string, fields: Record<string, string>, gateway = 0): Promise<Reply> {
    const client = { client_id: this.clientId, ...(this.clientSecret && { client_secret: this.clientSecret }) };
    const body = new URLSearchParams({ ...client, ...fields }).toString();
    return this.#tollgate.call(path, {
      body,
      gateway,
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    });
  }
}

export function browserOf(tollgate: Installation, member: SignedIn): CookieJar {
  const browser = new CookieJar(tollgate);
  browser.keep(member.origin, member.cookie);
  return browser;
}

/** What a browser sends when Allow is pressed on this page. */
export function consentForm(page: { url: string; reply: Reply }, choices: ConsentChoices = {}): RequestOptions {
  if (page.reply.status !== 200) throw new Error(`No consent screen, but ${page.url}: ${page.reply.text}`);
  const form = new URLSearchParams({ decision: 'allow' });
  for (const [input, name = '', value = ''] of page.reply.text.matchAll(
    /<input[^>]+name="(\w+)"\s+value="([^"]*)"[^>]*>/g,
  )) {
    if (/type="hidden"|\schecked\s/.test(input)) form.append(name, value);
  }
  for (const [name, values] of Object.entries(choices)) {
    form.delete(name);
    for (const value of [values].flat()) form.append(name, value);
  }
  const headers = { 'content-type': 'application/x-www-form-urlencoded', origin: new URL(page.url).origin };
  return { body: form.toString(), headers };
}
