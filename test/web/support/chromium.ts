import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContext, chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

function executable(): string {
  const directories = (process.env.PATH ?? '').split(delimiter);
  const found =
    process.env.CHROMIUM ||
    NAMES.flatMap((name) => directories.map((directory) => join(directory, name))).find(existsSync);
  if (!found) throw new Error('Chromium is not on the PATH. Install it, or set CHROMIUM to its executable.');
  return found;
}

const launchOptions = () => ({ executablePath: executable(), args: ['--disable-gpu', '--disable-quic'] });

export const launchChromium = (): Promise<Browser> => chromium.launch(launchOptions());

/** A browser whose storage stays in `directory` after it is closed. */
export const openProfile = (directory: string): Promise<BrowserContext> =>
  chromium.launchPersistentContext(directory, launchOptions());
