import { Installation, startUpstream } from '@tollgate/testing';
import { checkUnder } from '../harness/thresholds.ts';
import { median } from '../harness/compare.ts';
import { sustained, type Suite } from '../harness/suite.ts';

export const suite: Suite = {
  title: 'Restarting an embedded installation, on one core',
  async run(settings) {
    const { rounds } = sustained(settings);
    const upstream = await startUpstream();
    const tollgate = await Installation.start({
      shape: 'embedded',
      realClock: true,
      config: { routes: [{ path: '/', upstream: upstream.url }] },
    });
    try {
      const { rawKey } = await tollgate.createKey();
      const seconds: number[] = [];
      for (const product of Array.from({ length: rounds }, () => tollgate.gateways).flat()) {
        const began = performance.now();
        await product.stop();
        await product.start();
        if ((await tollgate.call('/', { key: rawKey })).status !== 200)
          throw new Error('The key did not work after a restart');
        seconds.push((performance.now() - began) / 1_000);
      }
      checkUnder('From SIGTERM to the next served request', median(seconds), 5, 's');
    } finally {
      await tollgate.gateways[0]?.stop();
      await Promise.all([tollgate.close(), upstream.close()]);
    }
  },
};
