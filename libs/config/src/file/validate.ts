import { type ConfigFile, configSchema } from '../schema/config.ts';
import { problemsIn } from '../setup-error.ts';
import { aliasProblems } from './alias-checks.ts';
import { crossChecks } from './cross-checks.ts';
import { formatProblem, type Problem } from './problem.ts';
import { schemaProblems, describeIssue } from './schema-problems.ts';

export function validate(value: unknown): { config: ConfigFile } | { problems: Problem[] } {
  const result = configSchema.safeParse(value, { error: describeIssue });
  const problems = [
    ...schemaProblems(result.error?.issues ?? [], value),
    ...crossChecks(value),
    ...aliasProblems(value),
  ];
  return result.success && problems.length === 0 ? { config: result.data } : { problems };
}

/** Checks a configuration that was built in code, and fills in its defaults. */
export function parseConfig(value: unknown): ConfigFile {
  const result = validate(value);
  if ('problems' in result) throw problemsIn('The configuration', result.problems.map(formatProblem));
  return result.config;
}
