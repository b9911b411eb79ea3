import { ERRORS } from '@tollgate/contracts';

const INTRODUCTION = `# Errors

<!-- Made from the error catalogue by "npm run generate". -->

Every error has one shape, whichever part of Tollgate refused the call:

\`\`\`json
{ "success": false, "error": "key_revoked", "message": "${ERRORS.key_revoked.message}", "requestId": "…" }
\`\`\`

Branch on \`error\`. The \`message\` is for people, and is often more specific than the one below. A 401 carries
\`WWW-Authenticate\`. A 429 and a 503 carry \`Retry-After\` in seconds.

## Renaming codes

Clients that expect other codes, or [whole sentences](wire-format.md#error-texts), can keep them. The status does not change.

\`\`\`yaml
errors:
  key_revoked: INVALID_API_KEY
\`\`\`

## Codes

| Status | Code | Cause and remedy |
| --- | --- | --- |
`;

export function errorsPage(): string {
  const rows = Object.entries(ERRORS)
    .sort(([, a], [, b]) => a.status - b.status)
    .map(([code, { status, message }]) => `| ${status} | \`${code}\` | ${message.replace(/[<|]/g, '\\$&')} |\n`);
  return INTRODUCTION + rows.join('');
}
