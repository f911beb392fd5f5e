import fs from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { openDirectory } from '../../src/sync/directory.ts';
import { recallDirectory, recordDirectory } from '../../src/sync/known-directories.ts';
import { removeTemporaryDirectories, temporaryDirectory } from '../e2e/support/processes.ts';
import { writeTree } from '../e2e/support/trees.ts';

afterAll(removeTemporaryDirectories);

function machine() {
  const [home, configDirectory] = [temporaryDirectory(), temporaryDirectory()];
  const placeOf = (name: string, account = 'me') => ({ configDirectory, account, path: `${home}/${name}` });
  return {
    home,
    records: `${configDirectory}/synced`,
    async synced(name: string, label = 'default') {
      writeTree(`${home}/${name}`, { file: 'F', '.hcfs/state.json': '' });
      await recordDirectory(placeOf(name), { label, hideNames: true });
    },
    remove: (path: string) => fs.rmSync(`${home}/${path}`, { recursive: true }),
    async recall(name: string, { account, ...wishes }: Record<string, unknown> = {}) {
      const { disk } = await openDirectory(`${home}/${name}`, true);
      return recallDirectory(placeOf(name, account as string), disk, { defaultLabel: 'default', ...wishes });
    },
  };
}

test('a synced directory that is missing or empty stops a sync, until it is told to fill it', async () => {
  const { home, synced, remove, recall } = machine();
  await synced('drive/docs', 'docs');
  remove('drive');
  await expect(recall('drive/docs')).rejects.toThrow(/"docs", and is now missing.*--recreate-directory/);
  writeTree(home, { 'drive/docs/.DS_Store': '', 'drive/docs/lost+found/': '' });
  await expect(recall('drive/docs/', { label: 'docs' })).rejects.toThrow('is now empty');
  expect(await recall('drive/docs', { recreateDirectory: true })).toMatchObject({ label: 'docs' });
  expect(await recall('drive/docs', { account: 'another' })).toBeUndefined();
});

test('a link to a drive that is gone is known too', async () => {
  const { home, synced, remove, recall } = machine();
  writeTree(home, { 'drive/': '' });
  fs.symlinkSync(`${home}/drive`, `${home}/link`);
  await synced('link/docs');
  remove('drive');
  for (const name of ['link/docs', 'drive/docs'])
    await expect(recall(name)).rejects.toThrow('is now missing');
});

test('a directory whose .hcfs was deleted is merged with the folder that it had, also after a move', async () => {
  const { home, synced, remove, recall } = machine();
  await synced('before', 'docs');
  fs.renameSync(`${home}/before`, `${home}/after`);
  await synced('after', 'docs');
  remove('after/.hcfs');
  expect(await recall('after')).toMatchObject({ label: 'docs', hideNames: true });
});

test('a second directory that holds files joins a folder only by name', async () => {
  const { home, synced, recall } = machine();
  writeTree(home, { 'Pictures/photo': 'P', 'empty/': '' });
  await synced('Music', 'music');
  expect(await recall('Pictures')).toBeUndefined();
  await synced('Documents');
  await expect(recall('Pictures')).rejects.toThrow(/Documents with the folder "default".*--folder NAME/);
  expect(await recall('Pictures', { label: 'default' })).toBeUndefined();
  for (const name of ['empty', 'missing']) expect(await recall(name)).toBeUndefined();
});

test('a damaged record is no record, and one of a later release is refused', async () => {
  const { records, synced, recall } = machine();
  await synced('docs');
  const [name] = fs.readdirSync(records);
  fs.writeFileSync(`${records}/${name}`, '');
  expect(await recall('other')).toBeUndefined();
  fs.writeFileSync(`${records}/${name}`, '{"version":2}');
  await expect(recall('other')).rejects.toThrow('from a later release');
});
