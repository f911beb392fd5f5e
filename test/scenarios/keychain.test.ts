import { once } from 'node:events';
import { expect, test } from 'vitest';
import { newKeychain } from '../e2e/support/keychain.ts';
import { newMachine } from '../e2e/support/machine.ts';
import { serverForThisFile } from '../e2e/support/shared-server.ts';
import { onTerminal } from '../e2e/support/terminal.ts';

const server = await serverForThisFile();

test("on a terminal, a command says that it waits for the keychain's prompt, and goes on after it", async () => {
  const [machine, keychain] = [newMachine(await server.newAccount()), newKeychain()];
  await (await machine.folder()).upload('a', Buffer.from('content'));
  await machine.start(['unlock'], { env: keychain.env }).ended;

  async function answeredLate(...args: string[]): Promise<string> {
    keychain.become('asking');
    const env = { ...onTerminal('').env, ...keychain.env, HCFS_PASSWORD: '' };
    const { child, output, ended } = machine.start(args, { env });
    await once(child.stderr, 'data');
    expect(output.stderr).toContain('Waiting for the keychain');
    keychain.become('open');
    return (await ended).stdout;
  }
  expect(await answeredLate('cat', 'a')).toBe('content');
  await answeredLate('lock');
  expect(keychain.entries()).toEqual({});
});
