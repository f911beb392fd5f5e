import { readFile } from 'node:fs/promises';
import type { Page } from 'playwright-core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../e2e/support/processes.ts';
import { openProfile } from '../web/support/chromium.ts';
import { act, button, choose, field, link, unlock } from '../web/support/controls.ts';
import { type Build, CURRENT, releasesWith } from './support/builds.ts';
import { initMachine, type Machine, PASSWORD } from './support/machine.ts';
import { firstResultOf, stop } from './support/processes.ts';
import { openSite, PATIENTLY } from './support/site.ts';
import { largeText, short, textOf } from './support/trees.ts';

/** Starts the browser on a profile, works in one tab, and closes the browser. */
async function browse(profile: string, url: string, work: (page: Page) => Promise<void>): Promise<void> {
  const browser = await openProfile(profile);
  try {
    browser.setDefaultTimeout(PATIENTLY.timeout);
    const page = await browser.newPage();
    await page.goto(url);
    await work(page);
  } finally {
    await browser.close();
  }
}

async function saved(page: Page, start: () => Promise<void>): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent('download'), start()]);
  return short(await readFile(await download.path(), 'utf8'));
}

/** A server of `build`, and an account that holds one file. */
async function siteWith(build: Build, text: string) {
  const site = await openSite(build);
  onTestFinished(() => site.close());
  const machine = await initMachine(build, await site.newAccount());
  await (await machine.folder()).upload('file', Buffer.from(text));
  return { site, machine };
}

const enter = (page: Page, { connection, phrase }: Machine) => unlock(page, connection.token, phrase);

describe.for(releasesWith('drive'))('the drive of $name', (release) => {
  test('remembers a key that opens the new drive, in the same browser profile', async () => {
    // A file of this size is saved through the service worker, which the profile keeps too.
    const [text, profile] = [largeText(), temporaryDirectory()];
    const { site, machine } = await siteWith(release, text);
    const shared = await machine.json<{ link: string }>('share', 'create', 'file');
    const expectDownload = async (page: Page) =>
      expect(await saved(page, () => act(page, 'file', 'Download'))).toBe(short(text));
    await browse(profile, `${site.url}/drive/`, async (page) => {
      await field(page, 'Remember this browser').check();
      await field(page, 'Password').fill(PASSWORD);
      await enter(page, machine);
      await expectDownload(page);
    });

    await site.deploy(CURRENT);
    await browse(profile, `${site.url}/drive/`, async (page) => {
      await button(page, 'Unlock').waitFor();
      expect(await field(page, 'Token').count(), 'fields that ask for the token again').toBe(0);
      await field(page, 'Password').fill(PASSWORD);
      await button(page, 'Unlock').click();
      await expectDownload(page);
      await button(page, 'Lock').click();
      await field(page, 'Token').waitFor();
      expect(await page.evaluate('localStorage.length')).toBe(0);

      await page.goto(shared.link);
      expect(await saved(page, () => button(page, 'Download').click())).toBe(short(text));
    });
  });

  test.for([
    { title: 'works with the new server', drive: release, server: CURRENT },
    { title: 'can be upgraded before its server', drive: CURRENT, server: release },
  ])('$title', async ({ drive, server }) => {
    const { machine } = await siteWith(server, 'text');
    const web = machine.using(drive).start('web', '--json', '--port', '0');
    onTestFinished(() => stop(web));
    await browse(temporaryDirectory(), (await firstResultOf(web)).url, async (page) => {
      await enter(page, machine);
      expect(await saved(page, () => act(page, 'file', 'Download'))).toBe('text');
      await choose(page, 'Upload files', {
        name: 'added',
        mimeType: 'text/plain',
        buffer: Buffer.from('new'),
      });
      await link(page, 'added').waitFor();
    });
    const folder = await machine.folder();
    expect(await textOf(folder.download(await folder.find('added')))).toBe('new');
  });
});
