import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { appendFileSync, createReadStream, openAsBlob } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Browser, Page } from 'playwright-core';
import { pagesListener } from '../../../src/cli/runtime/pages.ts';
import { openShares } from '../../../src/client/index.ts';
import { MiB } from '../../../src/protocol/limits.ts';
import { launchChromium } from '../../web/support/chromium.ts';
import { act, button, choose, field, link, unlock } from '../../web/support/controls.ts';
import { growthDuring } from '../../web/support/memory.ts';
import { afterSection, scratchDirectory } from '../support/cleanup.ts';
import { type Folder, newDefaultFolder, PHRASE } from '../support/folder.ts';
import { scaled } from '../support/options.ts';
import { type Contender, race } from '../support/race.ts';
import { counted, duration, type Findings, type Row, under, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { sealPaths } from '../support/seal-paths.ts';

// The web drive in Chromium, against the same runtime as every other section.

const [FEW, MANY, ROWS] = [100, scaled(100_000), scaled(10_000)];
const [SMALLER_MIB, LARGE_MIB] = [scaled(128), scaled(1024)];
const GROWTH_MIB = 400;

async function folderOf(files: number, directories: number): Promise<Folder> {
  const runtime = await startRuntime({ serviceBindings: { PAGES: { node: pagesListener() } } });
  const folder = await newDefaultFolder(runtime, { files, directories });
  await sealPaths(runtime);
  return folder;
}

async function opened(browser: Browser, { runtime, token }: Folder, path: string): Promise<Page> {
  const page = await browser.newPage();
  page.setDefaultTimeout(20 * 60_000);
  await page.goto(`${runtime.url}/drive/#/files/default/${path}`);
  await unlock(page, token, PHRASE);
  await page.getByRole('grid').waitFor();
  return page;
}

async function firstScreen(browser: Browser, { runtime }: Folder): Promise<Row> {
  const page = await browser.newPage();
  const scripts: Promise<Buffer>[] = [];
  page.on('response', (response) => response.url().endsWith('.js') && scripts.push(response.body()));
  await page.goto(`${runtime.url}/drive/`, { waitUntil: 'networkidle' });
  await field(page, 'Token').waitFor();
  const bytes = (await Promise.all(scripts)).reduce((sum, script) => sum + gzipSync(script).length, 0);
  await page.close();
  return under("The drive's first screen: script, with gzip", bytes / 1000, 250, 'kB');
}

/** Runs in the page, so that no round trip to the browser is timed. */
async function untilShown(text: string): Promise<void> {
  while (!document.body.textContent.includes(text)) await new Promise(requestAnimationFrame);
}

/** From another place in the open drive. */
async function byLink(browser: Browser, folder: Folder, name: string): Promise<Contender> {
  const page = await opened(browser, folder, 'd0');
  async function run(): Promise<void> {
    await page.evaluate(`location.hash = '/files/default/d0'; (${untilShown})('${FEW} items')`);
  }
  return {
    name: `a directory ${name}`,
    async prepare() {
      await page.evaluate(() => location.assign('#/trash/default'));
      await page.getByText('The trash is empty').waitFor();
      return { run, verify: () => link(page, 'file-0.txt').waitFor() };
    },
  };
}

/** From the first screen, with nothing of the folder in the page. */
async function byUnlock(browser: Browser, { runtime, token }: Folder, name: string): Promise<Contender> {
  const page = await browser.newPage();
  await page.goto(`${runtime.url}/drive/#/files/default/d0`);
  async function run(): Promise<void> {
    await page.evaluate(`document.forms[0].requestSubmit(); (${untilShown})('${FEW} items')`);
  }
  return {
    name: `unlocking ${name}`,
    async prepare() {
      await page.reload();
      await field(page, 'Token').fill(token);
      await field(page, 'Recovery phrase').fill(PHRASE);
      return { run, verify: () => link(page, 'file-0.txt').waitFor() };
    },
  };
}

async function showing(browser: Browser, few: Folder, many: Folder): Promise<Row[]> {
  const rows: Row[] = [];
  const [amongFew, amongMany] = [`among ${FEW}`, `among ${whole(MANY)}`];
  for (const [verb, contender] of [
    ['shows', byLink],
    ['unlocks and shows', byUnlock],
  ] as const) {
    const contenders = [await contender(browser, few, amongFew), await contender(browser, many, amongMany)];
    const [fewMs, manyMs] = await race(contenders, { runs: 9 });
    await Promise.all(browser.contexts().map((context) => context.close()));
    rows.push(
      within(`The drive ${verb} a directory of ${FEW}, ${amongMany}`, manyMs, [amongFew, fewMs], 1.5),
    );
  }
  return rows;
}

async function scrolling(browser: Browser): Promise<Row> {
  const page = await opened(browser, await folderOf(ROWS, 1), 'd0');
  const most = await page.getByRole('grid').evaluate(async (grid) => {
    let elements = 0;
    for (let step = 0; step <= 100; step++) {
      grid.scrollTop = (grid.scrollHeight * step) / 100;
      await new Promise(requestAnimationFrame);
      elements = Math.max(elements, document.querySelectorAll('*').length);
    }
    return elements;
  });
  await link(page, `file-${ROWS - 1}.txt`).waitFor();
  await page.close();
  return under(`The drive scrolls through ${whole(ROWS)} rows: the most in the page`, most, 1000, 'elements');
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of createReadStream(path)) hash.update(piece);
  return hash.digest('hex');
}

/** `start` has the page save a file, which must equal the one at `original`. */
async function saving(browser: Browser, page: Page, original: string, start: () => Promise<void>) {
  let saved = '';
  const growth = await growthDuring(browser, async () => {
    const [download] = await Promise.all([page.waitForEvent('download'), start()]);
    saved = await download.path();
  });
  assert.equal(await digestOf(saved), await digestOf(original));
  await page.close();
  return growth;
}

async function byShare(browser: Browser, { runtime, account, token }: Folder, path: string) {
  const shares = await openShares({ server: runtime.url, account, token, phrase: PHRASE });
  const shared = await shares.upload('shared.bin', await openAsBlob(path));
  const page = await browser.newPage();
  await page.goto(shared.link);
  await button(page, 'Download').waitFor();
  return saving(browser, page, path, () => button(page, 'Download').click());
}

async function upAndDown(browser: Browser, folder: Folder, mib: number) {
  const name = `${mib}.bin`;
  const path = join(scratchDirectory(), name);
  for (let written = 0; written < mib; written++) appendFileSync(path, randomBytes(MiB));
  let page = await opened(browser, folder, '');
  const up = await growthDuring(browser, async () => {
    await choose(page, 'Upload files', path);
    await link(page, name).or(button(page, 'Dismiss')).first().waitFor();
    assert.deepEqual(await page.getByRole('alert').allTextContents(), []);
  });
  await page.close();
  page = await opened(browser, folder, '');
  const down = await saving(browser, page, path, () => act(page, name, 'Download'));
  const share = await byShare(browser, folder, path);
  console.error(`  ${mib} MiB:`, JSON.stringify({ up, down, share }));
  return { up, down, share };
}

export async function measure(): Promise<Findings> {
  const browser = await launchChromium();
  afterSection(() => browser.close());
  const few = await folderOf(FEW, 1);
  const rows = [await firstScreen(browser, few), await scrolling(browser)];
  const [smaller, large] = [
    await upAndDown(browser, few, SMALLER_MIB),
    await upAndDown(browser, few, LARGE_MIB),
  ];
  const ways = [
    ['up', 'The drive uploads'],
    ['down', 'The drive downloads'],
    ['share', "A share's page downloads"],
  ] as const;
  for (const [way, doing] of ways) {
    const { mib, ms } = large[way];
    const work = `${doing} ${whole(LARGE_MIB)} MiB, in ${duration(ms)}: growth of memory`;
    const row = counted(work, `${whole(mib)} MiB`, `under ${GROWTH_MIB} MiB`, mib < GROWTH_MIB);
    rows.push(row.with(2, `${SMALLER_MIB} MiB: ${whole(smaller[way].mib)} MiB`) as Row);
  }
  rows.push(...(await showing(browser, await folderOf(FEW, 1), await folderOf(MANY, MANY / FEW))));
  return { rows };
}
