import { createContext, use, type Context } from 'react';

/** A context with no default, and the hook that reads it. */
export function requiredContext<Value>(name: string): [Context<Value | undefined>, () => Value] {
  const context = createContext<Value | undefined>(undefined);
  function useValue(): Value {
    const value = use(context);
    if (value === undefined) throw new Error(`Nothing provides ${name} here.`);
    return value;
  }
  return [context, useValue];
}
