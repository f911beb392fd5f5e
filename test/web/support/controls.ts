import type { Locator, Page } from 'playwright-core';

// The drive's controls, found as a user finds them. The benchmark and the screenshot use these too.

export const button = (within: Page | Locator, name: string): Locator =>
  within.getByRole('button', { name, exact: true });
export const link = (page: Page, name: string): Locator => page.getByRole('link', { name, exact: true });
export const field = (page: Page, name: string): Locator => page.getByLabel(name, { exact: true });
export const dialog = (page: Page): Locator => page.getByRole('dialog');
export const row = (page: Page, name: string): Locator =>
  page.getByRole('row').filter({ has: page.getByText(name, { exact: true }) });

export async function unlock(page: Page, token: string, phrase: string): Promise<void> {
  await page.getByLabel('Token').fill(token);
  await page.getByLabel('Recovery phrase').fill(phrase);
  await button(page, 'Unlock').click();
}

export async function select(page: Page, ...names: string[]): Promise<void> {
  for (const name of names) await field(page, `Select ${name}`).check();
}

/** Through the row's menu. */
export async function act(page: Page, name: string, action: string): Promise<void> {
  await button(page, `Actions for ${name}`).click();
  await page.getByRole('menuitem', { name: action, exact: true }).click();
}

export async function choose(
  page: Page,
  name: string,
  files: Parameters<Locator['setInputFiles']>[0],
): Promise<void> {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, name).click()]);
  await chooser.setFiles(files);
}
