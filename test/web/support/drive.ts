import type { BrowserContextOptions, Page } from 'playwright-core';
import { expect } from 'vitest';
import type { Folder } from '../../../src/client/index.ts';
import { PHRASE } from '../../e2e/support/machine.ts';
import { button, unlock } from './controls.ts';
import { newAccount, server, visit } from './visit.ts';

export async function store(folder: Folder, files: Record<string, string | Uint8Array>, options = {}) {
  for (const [path, content] of Object.entries(files)) {
    await folder.upload(path, Buffer.from(content), { ...options, replaces: await folder.find(path) });
  }
}

/** Every path with its text, as the library reads them. */
export async function stored(folder: Folder): Promise<Record<string, string>> {
  const texts: Record<string, string> = {};
  for (const file of (await folder.list()).files) {
    texts[file.path] = Buffer.concat(await Array.fromAsync(folder.download(file))).toString();
  }
  return texts;
}

export async function visitDrive(token: string, options?: BrowserContextOptions, url = `${server}/drive/`) {
  const visited = await visit(url, options);
  await unlock(visited.page, token, PHRASE);
  await button(visited.page, 'Lock').waitFor();
  return visited;
}

/** A new account that holds `files`, open in the drive. */
export async function driveWith(files: Record<string, string | Uint8Array>, options?: BrowserContextOptions) {
  const account = await newAccount();
  await account.folder.register();
  await store(account.folder, files);
  return { ...account, ...(await visitDrive(account.token, options)) };
}

export const expectNames = (page: Page, names: string[]) =>
  expect.poll(() => page.locator('[role=gridcell] a').allTextContents()).toEqual(names);

export const expectAlert = (page: Page, text: string | RegExp) =>
  page.getByRole('alert').filter({ hasText: text }).waitFor();
