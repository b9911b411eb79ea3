import { SetupError } from '@tollgate/config';
import { secretIds } from '../running/encrypted-data.ts';

/** Checked up front, since a wrong secret would only show later, when a webhook cannot be signed. */
export function requireSameSecrets(wanted: readonly string[], secrets: readonly string[]): void {
  const available = secretIds(secrets);
  if (wanted.every((id) => available.includes(id))) return;
  throw new SetupError(
    `TOLLGATE_SECRET ${secrets.length === 0 ? 'is not set' : 'lacks a value that the backup was made with'}. ` +
      'Set it as it was there: an embedded installation keeps it in the file "secret" of its data folder.\n' +
      'If it is lost, --without-secret restores keys and balances, but signing secrets must then be replaced.',
  );
}
