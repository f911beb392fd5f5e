import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { readConfig, updateConfig } from '../../src/cli/settings/config-file.ts';
import { addGlobalFlags, labelOf, requiredSetting } from '../../src/cli/settings/settings.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';

afterAll(removeTemporaryDirectories);
afterEach(() => void vi.unstubAllEnvs());

function withConfig(content: string | Uint8Array) {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, 'config.json'), content);
  return directory;
}

function commandWith(...args: string[]) {
  const command = new Command();
  addGlobalFlags(command);
  return command.parse(args, { from: 'user' });
}

test('a flag comes before the environment, and that before the config file', async () => {
  vi.stubEnv('HCFS_CONFIG_DIR', withConfig('{"token": "file"}'));
  vi.stubEnv('HCFS_TOKEN', 'environment\r');
  expect(await requiredSetting(commandWith('--token', 'flag'), 'token')).toBe('flag');
  expect(await requiredSetting(commandWith(), 'token')).toBe('environment');
  vi.stubEnv('HCFS_TOKEN', '');
  expect(await requiredSetting(commandWith(), 'token')).toBe('file');
  const elsewhere = commandWith('--config-dir', temporaryDirectory());
  await expect(requiredSetting(elsewhere, 'token')).rejects.toThrow('pass --token or set HCFS_TOKEN');
});

test('a label is the same in NFC and NFD, and an empty one does not mean the default', () => {
  expect(labelOf(commandWith('--folder', 'e\u0301te\u0301'))).toBe('\u00e9t\u00e9');
  expect(labelOf(commandWith())).toBe('default');
  expect(() => labelOf(commandWith('--folder', ''))).toThrow('label is empty');
});

const config = '{\r\n "account": "é"\r\n}\r\n';

test.each([
  ['UTF-8 with a byte-order mark', Buffer.from(`\ufeff${config}`)],
  ['UTF-16 LE', Buffer.from(`\ufeff${config}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\ufeff${config}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(config, 'utf16le')],
])('a config file saved as %s is read', async (_, bytes) => {
  expect(await readConfig(withConfig(bytes))).toEqual({ account: 'é' });
});

test.each([
  ['a legacy code page', Buffer.from(config, 'latin1'), 'save it as UTF-8'],
  [
    'UTF-16 appended to UTF-8',
    Buffer.concat([Buffer.from('{}\r\n'), Buffer.from('\r\n', 'utf16le')]),
    'save it as UTF-8',
  ],
  ['broken JSON', '{\n"token": "secret",\n}', 'at line 3 column 1'],
  ['a bare value', '{"token": secret}', 'not a valid JSON object'],
  ['a wrong type', '{"server": 1}', 'server:'],
  ['a later version', '{"version": 2}', 'the only one that this release reads'],
])('a config file with %s is refused without quoting it', async (_, content, message) => {
  const error = await readConfig(withConfig(content)).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain('secret');
});

test('rewriting the config file keeps its other fields, and makes it private', async () => {
  const directory = withConfig('{"note": "mine", "token": "old"}');
  await updateConfig(directory, { token: 'new' });
  const path = join(directory, 'config.json');
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ version: 1, note: 'mine', token: 'new' });
  expect(statSync(path).mode & 0o777).toBe(0o600);
});
