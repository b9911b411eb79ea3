import { readSecret, type Variables } from './environment.ts';
import { formatProblem, type Problem } from './file/problem.ts';
import { HEADER_VALUE, VARIABLE, type Upstream } from './schema/upstreams.ts';
import { problemsIn } from './setup-error.ts';

type Upstreams = Readonly<Record<string, Upstream>>;

/** `report` hears what is wrong with a variable. It is never told a value. */
function expand(template: string, env: Variables, report: (problem: string) => void): string {
  return template.replace(VARIABLE, (_, name: string) => {
    const { value, problem } = readSecret(env, name);
    if (problem) report(`needs ${name}, but ${problem}`);
    else if (!value) report(`needs the variable ${name}, which is not set. Set it, or ${name}_FILE`);
    else if (!HEADER_VALUE.test(value)) report(`needs ${name} to be one line of ASCII`);
    return value ?? '';
  });
}

function expandAll(upstreams: Upstreams, env: Variables): { headers: Map<string, string[]>; problems: Problem[] } {
  const problems: Problem[] = [];
  const headers = new Map<string, string[]>();
  for (const [name, upstream] of Object.entries(upstreams)) {
    const pairs = Object.entries(upstream.headers).map(([header, template]) => [
      header,
      expand(template, env, (message) => problems.push({ path: ['upstreams', name, 'headers', header], message })),
    ]);
    headers.set(name, pairs.flat());
  }
  return { headers, problems };
}

export function upstreamVariableProblems(upstreams: Upstreams, env: Variables): Problem[] {
  return expandAll(upstreams, env).problems;
}

/** Each named upstream's headers, as names and values in turn, with their variables filled in. The values are secrets. */
export function readUpstreamHeaders(upstreams: Upstreams, env: Variables): Map<string, string[]> {
  const { headers, problems } = expandAll(upstreams, env);
  if (problems.length > 0) throw problemsIn('The configuration', problems.map(formatProblem));
  return headers;
}
