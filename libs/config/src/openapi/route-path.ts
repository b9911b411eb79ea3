import { isPathParameter } from '../path-template.ts';
import { routePath } from '../schema/routes.ts';
import type { Operation } from './operations.ts';

const MAX_SEGMENTS_LENGTH = 480;

export interface Segment {
  /** As a route spells it. */
  text: string;
  /** `widened` is a parameter that stands for something narrower, such as `{name}.json`, which a route cannot spell. */
  kind: 'literal' | 'parameter' | 'widened';
}

function segmentOf(written: string): Segment {
  const name = /\{([\w.-]{1,60})/.exec(written)?.[1] ?? 'segment';
  // With + or *, a parameter may span several segments.
  if (/^\{[^{}+*]+\}$/.test(written)) return { text: `{${name}}`, kind: 'parameter' };
  const isLiteral = !isPathParameter(written) && /[^.]/.test(written) && routePath.safeParse(`/${written}`).success;
  return isLiteral ? { text: written, kind: 'literal' } : { text: `{${name}}`, kind: 'widened' };
}

/** The narrowest route path that takes all of an operation's requests. It is not `exact` if it takes others too. */
export function routePathOf({ basePath, path }: Operation): { segments: Segment[]; exact: boolean } {
  const whole = basePath + path;
  // gRPC transcoding writes {name=projects/*/topics/*}, and some documents tell operations apart by a query.
  const plain = whole.replace(/\{[\w.]+=([^{}]*)\}/g, '$1').replace(/\{?[?#].*/s, '');
  const all = plain.split('/').filter(Boolean).map(segmentOf);
  let length = 0;
  const segments = all.filter(({ text }) => (length += text.length + 1) <= MAX_SEGMENTS_LENGTH);
  const exact = plain === whole && segments.length === all.length && segments.every(({ kind }) => kind !== 'widened');
  return { segments, exact };
}

export function operationName({ method, basePath, path }: Operation): string {
  return `${method} ${basePath}${path}`;
}
