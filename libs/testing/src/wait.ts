import { setTimeout as sleep } from 'node:timers/promises';

type Truthy<T> = Exclude<T, false | 0 | '' | null | undefined>;

export interface WaitOptions {
  /** In milliseconds. The default is generous, since only a failing test waits that long. */
  timeout?: number;
  what?: string;
}

/** Polls until the condition gives a truthy value, and returns it. On timeout it throws the condition's last error. */
export async function until<T>(condition: () => T | Promise<T>, options: WaitOptions = {}): Promise<Truthy<T>> {
  const { timeout = 30_000, what = condition.toString() } = options;
  const deadline = performance.now() + timeout;
  const expired = new Error(`Waited ${timeout} ms for ${what}`);
  for (let pause = 5; ; pause = Math.min(pause * 1.5, 100)) {
    let failure: unknown = expired;
    try {
      const value = await condition();
      if (value) return value as Truthy<T>;
    } catch (error) {
      failure = error;
    }
    if (performance.now() >= deadline) throw failure;
    await sleep(pause);
  }
}
