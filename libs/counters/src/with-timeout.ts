/** Rejects if `work` has not settled in time. The work itself goes on. */
export function withTimeout<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    // After a stall of our own the answer may be waiting unread, so sockets get one more turn.
    const timer = setTimeout(() => setImmediate(() => reject(new Error(`No answer within ${ms} ms`))), ms);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
