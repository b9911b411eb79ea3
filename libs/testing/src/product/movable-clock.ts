// Loaded into the product's processes with --import. It shifts the wall clock by the milliseconds in a file, which it
// reads again at SIGUSR2. Timers and the monotonic clock are left alone, as they are when a real clock jumps.
import { readFileSync, writeSync } from 'node:fs';

const read = (): number => Number(readFileSync(process.env.TEST_CLOCK_FILE ?? '', 'utf8'));
let offset = read();
const realNow = Date.now.bind(Date);

Date.now = (): number => realNow() + offset;
globalThis.Date = new Proxy(Date, {
  construct: (real, args: unknown[], target: new () => Date): object =>
    Reflect.construct(real, args.length > 0 ? args : [Date.now()], target) as object,
});

process.on('SIGUSR2', () => {
  offset = read();
  writeSync(2, `clock offset ${offset}\n`);
});
