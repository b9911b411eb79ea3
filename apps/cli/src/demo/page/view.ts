const MAX_LOGGED_REQUESTS = 6;

interface Claims {
  origin: string;
  net: string;
  iat: number;
  exp: number;
}

let claims: Claims | undefined;

export function byId<Kind extends HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function element(tag: string, ...content: (string | Node)[]): HTMLElement {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

export function showRequest(status: number, line: string, note: string): void {
  const item = element('li', element('b', status ? String(status) : '–'), element('b', line), element('p', note));
  item.classList.toggle('refused', status !== 200);
  byId('log').prepend(item);
  byId('log').children[MAX_LOGGED_REQUESTS]?.remove();
}

export function showToken(token: string): void {
  const [, payload = '', signature = ''] = token.split('.');
  claims = JSON.parse(atob(payload.replaceAll('-', '+').replaceAll('_', '/'))) as Claims;
  byId('signature').textContent = signature;
  byId('origin').textContent = claims.origin;
  byId('network').textContent = claims.net;
  showExpiry();
}

export function showExpiry(): void {
  if (!claims) return;
  const life = claims.exp - claims.iat;
  const left = Math.max(0, claims.exp - Date.now() / 1_000);
  const untilDue = Math.ceil(left - life / 2);
  const refresh = byId<HTMLButtonElement>('refresh');
  byId<HTMLProgressElement>('life').value = left / life;
  byId('state').textContent = left > 0 ? `Expires in ${Math.ceil(left)} s` : 'Expired: the next call mints again';
  refresh.disabled = untilDue > 0 || left === 0;
  refresh.textContent = untilDue > 0 ? `Due in ${untilDue} s` : 'Call and refresh';
}
