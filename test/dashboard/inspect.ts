import { join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import { until } from '@tollgate/testing';
import type { Page } from 'playwright-core';

export const VIEWPORTS = [
  { name: 'dark', colorScheme: 'dark', width: 1280 },
  { name: 'narrow', colorScheme: 'light', width: 375 },
  { name: 'light', colorScheme: 'light', width: 1280 },
] as const;

/** What inspections have found. A test file empties it, and expects nothing, after each test. */
export const problems: string[] = [];

/** In each viewport: nothing for axe to find, and nothing wider than the window. SCREENSHOTS names a folder for pictures. */
export async function inspect(page: Page, title: string) {
  await until(async () => (await page.getByRole('status', { name: 'Loading' }).count()) === 0);
  for (const { name, colorScheme, width } of VIEWPORTS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    // Loading axe again takes longer than running it.
    const axeSource = (await page.evaluate(() => 'axe' in window)) ? ';' : undefined;
    const axe = new AxeBuilder({ page, axeSource }).setLegacyMode().options({ resultTypes: ['violations'] });
    // Dark mode changes nothing but the colours.
    const { violations } = await (name === 'dark' ? axe.withRules('color-contrast') : axe).analyze();
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    problems.push(...serious.map(({ id, nodes }) => `${title}, ${name}: ${id} in ${nodes[0]?.html}`));
    const overflows = await page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll('dialog, .card')].some(
        (one) => one.scrollWidth > one.clientWidth,
      ),
    );
    if (overflows) problems.push(`${title}, ${name}: too wide`);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name} ${title}.png`), fullPage: true });
  }
}
