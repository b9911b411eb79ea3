// A column that Tollgate does not know is ignored, unless it may be why a key did not work.

/** How exports spell a missing value. */
export const MISSING_VALUE = /^(|null|NULL|\\N|-|#?N\/A|n\/a)$/;

const STOPS =
  /disab|inactiv|deactiv|revo[kc]|suspen|expired|delet|remov|block|\block|\bban(ned)?\b|paus|archiv|cancel|terminat|invalid|compromis|leak|froze|freez|stop|clos(ed|ure)|retir|trash|destroy|purge|discard|supersed|replaced|obsolete|deprecat|quarantin|\blapsed|withdr|reject|denied|\b(hold|void|dead|killed)|gesperrt|deaktiv|widerruf|geloscht|desactiv|bloque|supprim|elimin|無効|禁用|停用/;
const PERMITS = /enabl|activ|aktiv|\bactif|\bativ|valid|gultig|allow|usable|permitted|authori[sz]ed|有効|启用/;
/** An empty cell under one of these may mean that the key never started to work. */
const APPROVALS = /approv|\bactivat|\b(enabled|active|live ?mode)$|^(is )?live$/;
/** Such a key would come out as a live one, or as one that may write. */
const LIMITED_KIND = /^(is )?(test|sandbox|read ?only)( ?(mode|key))?$/;
const OTHER_RESTRICTIONS =
  /expir|ablauf|caduc|vencim|scaden|期限|过期|\b(ttl|exp|nbf|ends?|starts?|until|till|cidrs?)\b|not (before|after)|lifetime|max age|status|statut|estado|状态|remaining|credits|uses left|white ?list|black ?list|deny|restrict/;
const NEGATION = /\b(not?|non|never|un\w+)\b/;
const LAST_USE = /^(last|latest) (activ|use|seen|log)/;

const STOPPED_VALUE =
  /^(revoked|disabled|inactive|deactivated|suspended|blocked|banned|expired|deleted|cancell?ed|paused|locked|archived|terminated|compromised)$/i;
const WORKING_VALUE = /^(active|enabled|valid|approved|ok)$/i;
const MAX_DEPTH = 8;

/** Says whether a cell's text is sure to be harmless. */
export type HarmlessTest = (text: string) => boolean;

/** Undefined for a heading that does not sound like a restriction. */
export function harmlessTestFor(heading: string): HarmlessTest | undefined {
  const words = heading
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/(?<=[a-z])(?=[A-Z])|[^\p{L}\p{N}]+/gu, ' ')
    .trim()
    .toLowerCase();
  const missingOr =
    (pattern: RegExp): HarmlessTest =>
    (text) =>
      MISSING_VALUE.test(text) || pattern.test(text);
  if (LAST_USE.test(words)) return undefined;
  const [stops, permits] = [STOPS.test(words) || LIMITED_KIND.test(words), PERMITS.test(words)];
  if ((stops || permits) && NEGATION.test(words)) return (text) => MISSING_VALUE.test(text);
  if (stops) return missingOr(/^(false|f|no|n|0)$/i);
  if (words === 'mode') return missingOr(/^(live|prod|production)$/i);
  if (APPROVALS.test(words)) return (text) => /^(true|t|yes|y|1|approved|active|enabled)$/i.test(text);
  if (OTHER_RESTRICTIONS.test(words)) return missingOr(WORKING_VALUE);
  return permits ? missingOr(/^(true|t|yes|y|1)$/i) : undefined;
}

/** Whether the value of an unknown column, or anything nested in it, may stop or restrict a key. */
export function mayRestrict(value: unknown, isHarmless: HarmlessTest | undefined, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) {
    const text = typeof value === 'string' ? value.trim() : JSON.stringify(value ?? null);
    return isHarmless ? !isHarmless(text) : STOPPED_VALUE.test(text);
  }
  if (depth === MAX_DEPTH) return true;
  return Object.entries(value).some(([name, child]) =>
    mayRestrict(child, isHarmless ?? (Array.isArray(value) ? undefined : harmlessTestFor(name)), depth + 1),
  );
}
