import { describe, expect, onTestFinished, test } from 'vitest';
import { newKeychain } from '../e2e/support/keychain.ts';
import { CURRENT, releasesWith } from './support/builds.ts';
import { initMachine } from './support/machine.ts';
import { openSite } from './support/site.ts';

describe.for(releasesWith('keychain'))('a key that $name put in the keychain', (release) => {
  test('opens without a password, also after either build has changed that, until lock', async () => {
    const site = await openSite(CURRENT);
    onTestFinished(() => site.close());
    const keychain = newKeychain();
    const machine = await initMachine(release, await site.newAccount());
    await (await machine.folder()).upload('file', Buffer.from('text'));
    await machine.using(release, keychain).json('unlock');

    const upgraded = machine.using(CURRENT, { env: { ...keychain.env, HCFS_PASSWORD: undefined } });
    const expectOpen = async () => expect(await upgraded.json('check')).toMatchObject({ verified: 1 });
    expect(await upgraded.json('status')).toMatchObject({ key: 'keychain' });
    await expectOpen();
    await machine.using(release, { env: { HCFS_NEW_PASSWORD: 'the second one' } }).json('passwd');
    await expectOpen();
    const change = { HCFS_PASSWORD: 'the second one', HCFS_NEW_PASSWORD: 'the third one' };
    await machine.using(CURRENT, { env: change }).json('passwd');
    await expectOpen();

    expect(Object.keys(keychain.entries())).toHaveLength(1);
    expect(await upgraded.json('lock')).toMatchObject({ removed: true });
    expect(keychain.entries()).toEqual({});
    expect(await upgraded.json('status')).toMatchObject({ key: 'password' });
  });
});
