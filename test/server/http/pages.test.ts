import { exports } from 'cloudflare:workers';
import { expect, it, vi } from 'vitest';

const get = (path: string, headers = {}) =>
  exports.default.fetch(`https://example.com${path}`, { headers, redirect: 'manual' });

it('sends a browser from / to the drive, and gives other clients JSON', async () => {
  const browser = await get('/', { Accept: 'text/html,application/xhtml+xml,*/*;q=0.8' });
  expect([browser.status, browser.headers.get('Location')]).toEqual([302, '/drive/']);
  expect(await (await get('/', { Accept: '*/*' })).json()).toMatchObject({ name: 'hcfs-edge' });
});

it.each([
  ['/drive/', 'drive.js'],
  ['/share/AAECAwQFBgcICQoLDA0ODw', 'share.js'],
])('serves %s under the policy, and logs nothing', async (path, script) => {
  const logs = (['log', 'info', 'warn', 'error'] as const).map((level) =>
    vi.spyOn(console, level).mockClear(),
  );
  const response = await get(path);
  expect(await response.text()).toContain(script);
  const policy = response.headers.get('Content-Security-Policy');
  expect(policy).toMatch(/default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*|https?:/);
  expect(response.headers.get('Cache-Control')).toBe('no-cache, no-transform');
  expect(logs.flatMap((log) => log.mock.calls)).toEqual([]);
});
