import { readFile } from 'node:fs/promises';
import axe from 'axe-core';
import type { BrowserContextOptions, Page } from 'playwright-core';
import { expect, inject, onTestFinished } from 'vitest';
import { createAdminClient } from '../../../src/client/index.ts';
import { randomHex } from '../../../src/protocol/bytes.ts';
import { newMachine } from '../../e2e/support/machine.ts';
import { removeTemporaryDirectories } from '../../e2e/support/processes.ts';
import { ADMIN_TOKEN } from '../../e2e/support/server.ts';
import { launchChromium } from './chromium.ts';

export const server: string = inject('server');
export const admin = createAdminClient({ server, token: ADMIN_TOKEN });

// Playwright closes the browser as the process ends.
const browser = await launchChromium();
process.once('exit', removeTemporaryDirectories);

/** A new account, with a command line and the library set up for it. */
export async function newAccount() {
  const account = `5${randomHex(12)}`;
  const tokenWith = async (fields = {}) =>
    (await admin.createToken({ ss58_address: account, ...fields })).token;
  const token = await tokenWith();
  const machine = newMachine({ server, account, token });
  return { account, token, tokenWith, machine, folder: await machine.folder() };
}

export interface Visit {
  page: Page;
  /** The URL, headers and body of each request so far, with bytes as Latin-1. */
  sent: string[];
  /** Excuses console errors that the test provokes. */
  allow(pattern: RegExp): void;
}

/** Opens a page in a fresh profile. The test fails if that logs an error or breaks the policy. */
export async function visit(url: string, options: BrowserContextOptions = {}): Promise<Visit> {
  const context = await browser.newContext({ reducedMotion: 'reduce', locale: 'en-GB', ...options });
  context.setDefaultTimeout(30_000);
  const errors: string[] = [];
  const allowed: RegExp[] = [];
  const sent: string[] = [];
  context.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  context.on('weberror', (error) => errors.push(String(error.error().stack)));
  context.on('request', (request) => {
    sent.push(
      [request.url(), JSON.stringify(request.headers()), request.postDataBuffer()?.toString('latin1')].join(
        '\n',
      ),
    );
  });
  await context.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      console.error(`${event.violatedDirective} refused ${event.blockedURI}`),
    ),
  );
  onTestFinished(async () => {
    await context.close();
    expect(errors.filter((text) => !allowed.some((pattern) => pattern.test(text)))).toEqual([]);
  });
  const page = await context.newPage();
  await page.goto(url);
  return { page, sent, allow: (pattern) => void allowed.push(pattern) };
}

/** Fails on any serious or critical finding of axe-core. */
export async function expectAccessible(page: Page): Promise<void> {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>(
    'axe.run({ preload: false, resultTypes: ["violations"] })',
  );
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(
    serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)),
  ).toEqual([]);
}

/** The file that `start` has the browser save. */
export async function downloaded(page: Page, start: () => Promise<unknown>) {
  const [download] = await Promise.all([page.waitForEvent('download'), start()]);
  const path = await download.path();
  return { name: download.suggestedFilename(), path, bytes: await readFile(path) };
}
