import { join } from 'node:path';
import { startLocalServer } from '../src/cli/runtime/local-server.ts';
import { generateRecoveryPhrase, openFolder } from '../src/client/index.ts';
import { DRIVE_PATH } from '../src/protocol/pages.ts';
import { launchChromium } from '../test/web/support/chromium.ts';
import { select, unlock } from '../test/web/support/controls.ts';
import { storeExample } from '../test/web/support/example.ts';
import { root } from './root.ts';

// Makes the README's picture of the drive, from a server of its own.

const server = await startLocalServer({ dev: true });
const browser = await launchChromium();
try {
  const options = { server: server.url, account: 'home', token: 'home', phrase: generateRecoveryPhrase() };
  await storeExample(await openFolder({ ...options, label: 'Documents' }));
  await (await openFolder({ ...options, label: 'Work' })).register();
  const page = await browser.newPage({
    viewport: { width: 1280, height: 720 },
    locale: 'en-GB',
    timezoneId: 'UTC',
  });
  await page.goto(server.url + DRIVE_PATH);
  await unlock(page, options.token, options.phrase);
  await select(page, 'Floor plan.png', 'Kitchen quote.pdf');
  await page.mouse.move(0, 0);
  await page.screenshot({ path: join(root, 'docs/drive.png'), animations: 'disabled' });
} finally {
  await browser.close();
  await server.stop();
}
