/** An error that the operator can fix. Its message is printed without a stack trace. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}

const MAX_PROBLEMS_SHOWN = 100;

/** One error that lists every problem, so that all can be fixed at once. */
export function problemsIn(subject: string, problems: readonly string[]): SetupError {
  const lines = problems.slice(0, MAX_PROBLEMS_SHOWN);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
  return new SetupError([`${subject} has ${count}:`, ...lines].join('\n  '));
}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'this user is not allowed to',
  EPERM: 'this user is not allowed to',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EEXIST: 'a file of that name is in the way',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk is full for this user, whose quota is used up',
  EFBIG: 'the disk is full for this process, which may not write larger files (see ulimit -f)',
};

/** The `code` of a system error, such as ENOENT. */
export function systemErrorCode(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}

/** Why a file operation failed, in plain words and without the path. */
export function fileErrorReason(error: unknown): string {
  const code = systemErrorCode(error);
  if (code) return REASONS[code] ?? code;
  return error instanceof Error ? error.message : String(error);
}
