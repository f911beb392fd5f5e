import { expect, test } from 'vitest';
import { generateRecoveryPhrase } from '../../src/client/index.ts';
import { advanceClock, DAY } from '../support/stores.ts';
import { newAccount, store } from './support/folders.ts';

async function allInTheTrash() {
  const account = await newAccount();
  await account.folder.remove(await store(account.folder, 'a'));
  return { ...account, stranger: await account.open({ phrase: generateRecoveryPhrase() }) };
}

test('a folder whose files are all in the trash is still of their phrase', async () => {
  const { folder, stranger } = await allInTheTrash();
  expect([await folder.isOfAnotherPhrase(), await stranger.isOfAnotherPhrase()]).toEqual([false, true]);
});

test('a phrase that opens a file in the trash is not refused for the files of another', async () => {
  const { folder, stranger } = await allInTheTrash();
  await store(stranger, 'b');
  expect([await folder.isOfAnotherPhrase(), await stranger.isOfAnotherPhrase()]).toEqual([false, false]);
});

test('a deleted file whose content is no longer kept refuses no phrase', async () => {
  const { stranger } = await allInTheTrash();
  advanceClock(31 * DAY);
  expect(await stranger.isOfAnotherPhrase()).toBe(false);
});
