import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeEach, expect, test, vi } from 'vitest';
import { openWithPassword } from '../../src/cli/settings/key.ts';
import { choosePassword, passwordIn } from '../../src/cli/settings/password.ts';
import { sealKeyFile } from '../../src/client/index.ts';
import { PHRASE } from '../e2e/support/machine.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';

afterAll(removeTemporaryDirectories);
afterEach(() => void vi.unstubAllEnvs());
beforeEach(() => {
  for (const ending of ['', '_FILE', '_COMMAND']) vi.stubEnv(`HCFS_PASSWORD${ending}`, '');
});

const given = async () => (await passwordIn('HCFS_PASSWORD'))?.password;

function inFile(content: string | Uint8Array) {
  const path = join(temporaryDirectory(), 'password');
  writeFileSync(path, content);
  vi.stubEnv('HCFS_PASSWORD_FILE', path);
}

test.each([
  ['no line end', 'sé cret'],
  ['CRLF and a byte-order mark', '\ufeffsé cret\r\n'],
  ['CR', 'sé cret\r'],
  ['blank lines and notes', '\n \nsé cret\nlogin: me\n'],
  ['UTF-16 LE', Buffer.from('\ufeffsé cret\r\n', 'utf16le')],
  ['UTF-16 BE', Buffer.from('\ufeffsé cret\r\n', 'utf16le').swap16()],
])('a password file with %s is read', async (_, content) => {
  inFile(content);
  expect(await given()).toBe('sé cret');
});

test('a file that is empty, in a code page or missing is named as the cause', async () => {
  inFile('\r\n');
  await expect(given()).rejects.toThrow('HCFS_PASSWORD_FILE gives an empty password');
  inFile(Buffer.from('sé cret', 'latin1'));
  await expect(given()).rejects.toThrow('save it as UTF-8');
  vi.stubEnv('HCFS_PASSWORD_FILE', 'the password itself');
  await expect(given()).rejects.toThrow(/^cannot read the file that HCFS_PASSWORD_FILE names \(ENOENT\)$/);
});

test('the variable comes before the file, and that before the command, which must succeed', async () => {
  vi.stubEnv('HCFS_PASSWORD_COMMAND', 'echo half; exit 3');
  await expect(given()).rejects.toThrow('HCFS_PASSWORD_COMMAND ended with status 3');
  vi.stubEnv('HCFS_PASSWORD_COMMAND', 'echo "a command"; echo notes');
  expect(await given()).toBe('a command');
  inFile('a file');
  expect(await given()).toBe('a file');
  vi.stubEnv('HCFS_PASSWORD', 'a variable');
  expect(await given()).toBe('a variable');
});

test('a new password is without the spaces around it in a file, and as it is in a variable', async () => {
  const chosen = async () => choosePassword(await passwordIn('HCFS_PASSWORD'), 'HCFS_PASSWORD');
  inFile('a secret \r\n');
  expect(await chosen()).toBe('a secret');
  vi.stubEnv('HCFS_PASSWORD', ' spaced ');
  expect(await chosen()).toBe(' spaced ');
});

test.each([
  ['é', 'e\u0301 '],
  [' spaced ', ' spaced '],
])('a key under %j opens with %j', async (chosen, password) => {
  expect(await openWithPassword(await sealKeyFile(PHRASE, chosen), { password, source: '' })).toBe(PHRASE);
});
