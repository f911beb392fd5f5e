import { expect } from 'vitest';
import { type Build, libraryOf } from './builds.ts';
import { initMachine } from './machine.ts';
import type { Site } from './site.ts';
import { expectTree, largeText, ORDINARY_TREE } from './trees.ts';

// What a program written against the first release does. Every pair of client and server must bear it.

/** Gives the --json result of each step. */
export async function tourCommandLine(site: Site, build: Build): Promise<Record<string, unknown>> {
  const machine = await initMachine(build, await site.newAccount());
  const results = {};
  async function step(command: string, expected: object) {
    results[command] = await machine.json(...command.split(' '));
    expect(results[command], command).toMatchObject(expected);
  }
  machine.write('tree', { ...ORDINARY_TREE, 'a.old': 'A', doomed: 'D' });
  await step('put tree', { uploaded: 6, unchanged: 0 });
  await step('mv tree moved', { moved: 6 });
  await step('rename --match \\.old$ --to .new', { renamed: 1 });
  await step('rm moved/doomed', { deleted: 1 });
  await step('ls', { directories: [{ path: 'moved', file_count: 5 }] });
  await step('search A.NEW', { files: [{ path: 'moved/a.new', size_bytes: 1 }] });
  await step('history moved/a.new', {
    changes: [{ kind: 'renamed' }, { kind: 'renamed' }, { kind: 'created' }],
  });
  await step('get moved copy', { downloaded: 5 });
  expectTree(machine.at('copy'), { ...ORDINARY_TREE, 'a.new': 'A' });
  await step('folder list', { folders: [{ label: 'default', file_count: 5 }] });
  await step('admin quota 1GB', { quota_bytes: 1e9, file_count: 5 });
  await step('folder remove default --yes', { files_deleted: 5 });
  return results;
}

export async function tourLibrary(site: Site, build: Build): Promise<void> {
  const { generateRecoveryPhrase, openFolder } = libraryOf(build);
  const phrase = generateRecoveryPhrase();
  const folder = await openFolder({ ...(await site.newAccount()), phrase, allowPlain: true });
  expect(await folder.register()).toBe(true);
  const { cursor } = await folder.list();
  const contents = { large: Buffer.from(largeText()), hidden: Buffer.from('H'), plain: Buffer.from('P') };
  const small = await folder.upload('large', Buffer.from('at first'));
  const large = await folder.upload('large', contents.large, { replaces: small });
  await expect(folder.upload('large', Buffer.from('stale'), { replaces: small })).rejects.toMatchObject({
    status: 409,
  });
  const hidden = await folder.upload('hidden', contents.hidden, { hideName: true });
  await folder.uploadPlain('plain', contents.plain);

  const { files } = await folder.list();
  expect(files).toHaveLength(3);
  for (const file of files) {
    expect(Buffer.concat(await Array.fromAsync(folder.download(file))).equals(contents[file.path])).toBe(
      true,
    );
  }
  const { moved } = await folder.move([
    { file: large, to: 'hidden' },
    { file: hidden, to: 'large' },
  ]);
  expect(await folder.find('hidden')).toMatchObject({ size: contents.large.length });
  expect((await folder.remove(moved)).removed).toHaveLength(2);
  expect((await folder.changes(cursor)).changes.filter(({ kind }) => kind === 'deleted')).toHaveLength(2);
  expect(await folder.info()).toMatchObject({ file_count: 1 });
}
