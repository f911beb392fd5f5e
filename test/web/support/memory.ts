import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Browser } from 'playwright-core';

/** How far the resident memory of all Chromium's processes rises during `work`, in MiB. */
export async function growthDuring(
  browser: Browser,
  work: () => Promise<unknown>,
): Promise<{ mib: number; ms: number }> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  async function resident(): Promise<number> {
    const { stdout } = await promisify(execFile)('ps', [
      '-o',
      'rss=',
      '-p',
      processInfo.map(({ id }) => id).join(),
    ]);
    return stdout.split('\n').reduce((sum, kib) => sum + Number(kib), 0) / 1024;
  }
  const samples = [resident()];
  await samples[0];
  const timer = setInterval(() => samples.push(resident()), 500);
  const started = performance.now();
  await work().finally(() => clearInterval(timer));
  const ms = performance.now() - started;
  const all = await Promise.all(samples);
  return { mib: Math.max(...all) - all[0], ms };
}
