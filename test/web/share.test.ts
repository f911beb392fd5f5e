import { randomBytes } from 'node:crypto';
import { openAsBlob, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { openShares } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { temporaryDirectory } from '../e2e/support/processes.ts';
import { startProxy } from '../e2e/support/proxy.ts';
import { shareNamed } from '../e2e/support/shares.ts';
import { button, field } from './support/controls.ts';
import { expectAlert, store } from './support/drive.ts';
import { growthDuring } from './support/memory.ts';
import { recordingRelay } from './support/relay.ts';
import { downloaded, expectAccessible, newAccount, server, visit } from './support/visit.ts';

/** Past one chunk of a share, and past what a download holds in memory. */
const LARGE = randomBytes(9 * 2 ** 20);

async function newOwner() {
  const owner = await newAccount();
  const connection = { server, account: owner.account, token: owner.token };
  return { ...owner, connection, shares: await openShares({ ...connection, phrase: PHRASE }) };
}

const heading = (page: Page, name: string) => page.getByRole('heading', { name, exact: true }).waitFor();
const download = (page: Page) => downloaded(page, () => button(page, 'Download').click());

it.each([
  ['without a password', LARGE, undefined],
  ['with a password', LARGE.subarray(0, 1000), 'hunter22'],
])("downloads the command line's link %s, and sends no key", async (_, content, password) => {
  const { machine, folder } = await newOwner();
  await store(folder, { 'd/tax 2030.bin': content });
  const flags = password ? ['--link-password', password] : [];
  const { link } = await machine.json<{ link: string }>('share', 'create', 'd/tax 2030.bin', ...flags);
  const relay = await recordingRelay(server);
  onTestFinished(relay.close);
  const { page } = await visit(link.replace(server, relay.url));

  if (password) {
    await field(page, 'Password').fill('hunter23');
    await button(page, 'Unlock').click();
    await expectAlert(page, 'The password is wrong');
    await expectAccessible(page);
    await field(page, 'Password').fill(password);
    await page.keyboard.press('Enter');
  }
  await heading(page, 'tax 2030.bin');
  await page.getByText(password ? /^1000 B · Expires \d/ : /^9.0 MiB · Expires \d/).waitFor();
  const { name, bytes } = await download(page);
  expect([name, bytes.equals(content)]).toEqual(['tax 2030.bin', true]);
  await page.getByText('Decrypted and checked').waitFor();
  await expectAccessible(page);

  expect(relay.heard()).toContain('/blob');
  // With nothing but these heard, a key has no spelling in which it could have gone.
  const requests = relay.heard().split('\r\n\r\n').slice(0, -1);
  const path = new URL(link).pathname;
  const expected = new RegExp(
    `^GET (${path}|/v1${path.replace('share', 'shares')}/(meta|blob)|/assets/[\\w.-]+) `,
  );
  expect(requests.filter((request) => !expected.test(request))).toEqual([]);
  for (const secret of [link.split('=')[1], 'hunter2']) expect(relay.heard()).not.toContain(secret);
});

it('shows an image and a text, and lets neither a name nor content run', async () => {
  const { shares, connection } = await newOwner();
  const image = await shares.upload('drive.png', readFileSync('docs/drive.png'), { expires: 'never' });
  const { page, sent } = await visit(image.link, {
    viewport: { width: 390, height: 800 },
    colorScheme: 'dark',
  });
  await expect
    .poll(() => page.getByAltText('drive.png').evaluate((img) => img.naturalWidth))
    .toBeGreaterThan(0);
  await page.getByText('Does not expire').waitFor();

  const markup = '<img src=x onerror=console.error(1)>';
  await page.goto(await shareNamed(connection, `../../${markup}.html`, markup));
  await heading(page, `${markup}.html`);
  expect(await page.locator('pre').textContent()).toBe(markup);
  expect(await page.locator('pre').evaluate((text) => text.translate)).toBe(false);
  expect((await download(page)).name).toBe('_img src=x onerror=console.error(1)_.html');
  expect(sent.filter((request) => /\/x\n/.test(request))).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await expectAccessible(page);
});

it('says that a link is cut short, altered or revoked, and opens a whole one pasted over it', async () => {
  const { shares } = await newOwner();
  const { link } = await shares.upload('a.bin', LARGE.subarray(0, 10));
  const { page, allow } = await visit(link.split('#')[0]);
  allow(/404/);
  await page.getByText('The link is cut short').waitFor();
  await page.goto(link.replace(/=.*/, `=${'A'.repeat(43)}`));
  await page.getByText("The link's key does not open this share").waitFor();
  await page.goto(link);
  await heading(page, 'a.bin');

  await shares.revoke(link);
  await button(page, 'Download').click();
  await expectAlert(page, 'expired or been revoked');
  await page.reload();
  await heading(page, 'There is no file at this link');
  expect(await button(page, 'Download').count()).toBe(0);
});

it('leaves no file if the blob is altered or cut short, or the download cancelled', async () => {
  const { link, token } = await (await newOwner()).shares.upload('a.bin', LARGE);
  const blob = await (await fetch(`${server}/v1/shares/${token}/blob`)).bytes();
  let answer: (outgoing) => unknown;
  const proxy = await startProxy(server, ({ url }, outgoing) => {
    if (url.endsWith('/blob')) answer(outgoing);
    return url.endsWith('/blob');
  });
  const { page } = await visit(link.replace(server, proxy));
  const start = async () =>
    (await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]))[0];

  for (const damaged of [blob.with(-1, blob.at(-1) ^ 1), blob.subarray(0, -1)]) {
    answer = (outgoing) => outgoing.end(damaged);
    expect(await (await start()).failure()).not.toBeNull();
    await expectAlert(page, 'damaged or has been altered');
  }

  answer = (outgoing) => outgoing.write(blob.subarray(0, blob.length / 2));
  const stalled = await start();
  await expect.poll(() => page.getByRole('progressbar').evaluate((bar) => bar.value)).toBeGreaterThan(0.3);
  await button(page, 'Cancel').click();
  expect(await stalled.failure()).not.toBeNull();
  await page.getByRole('progressbar').waitFor({ state: 'detached' });
  expect(await page.getByRole('alert').or(page.getByRole('status')).allTextContents()).toEqual([]);
});

it('starts no download of a small file that is altered, and shows none of it', async () => {
  const { link, token } = await (await newOwner()).shares.upload('a.txt', Buffer.from('some text'));
  const blob = await (await fetch(`${server}/v1/shares/${token}/blob`)).bytes();
  const altered = blob.with(-1, blob.at(-1) ^ 1);
  const proxy = await startProxy(
    server,
    ({ url }, outgoing) => url.endsWith('/blob') && Boolean(outgoing.end(altered)),
  );
  const { page } = await visit(link.replace(server, proxy));
  const started = [];
  page.on('download', (one) => started.push(one));
  await button(page, 'Download').click();
  // Once for the preview, and once for the download.
  await expect.poll(() => page.getByText('damaged or has been altered').count()).toBe(2);
  expect([started, await page.locator('pre').count()]).toEqual([[], 0]);
});

it('downloads 1 GiB without holding it', { timeout: 600_000 }, async () => {
  const path = join(temporaryDirectory(), 'zeros');
  writeFileSync(path, '');
  truncateSync(path, 2 ** 30);
  const { shares } = await newOwner();
  const { link } = await shares.upload('large.bin', await openAsBlob(path));
  onTestFinished(() => shares.revoke(link));
  const { page } = await visit(link);
  await heading(page, 'large.bin');

  const { mib } = await growthDuring(page.context().browser(), async () => {
    const [saving] = await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]);
    expect(statSync(await saving.path()).size).toBe(2 ** 30);
  });
  expect(mib).toBeLessThan(400);
});

it.each([
  ['escaped twice', (link: string) => link.replace('#k=', '%2523k%253D')],
  ['broken by a quoted line', (link: string) => `${link.slice(0, -20)}%0D%0A> ${link.slice(-20)}>.`],
])('opens a link that a mail program has %s', async (_, altered) => {
  const { link } = await (await newOwner()).shares.upload('a.txt', Buffer.from('for you'));
  const { page } = await visit(altered(link));
  await heading(page, 'a.txt');
  expect((await download(page)).bytes.toString()).toBe('for you');
});
