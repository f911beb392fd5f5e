import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { newMachine } from './support/machine.ts';
import { answerWith, startProxy } from './support/proxy.ts';
import { ADMIN_TOKEN } from './support/server.ts';
import { expectFailure, serverForThisFile } from './support/shared-server.ts';
import { onTerminal } from './support/terminal.ts';
import { readTree } from './support/trees.ts';
import { machinesOn } from './support/working-machine.ts';

const server = await serverForThisFile({ env: { RETENTION_DAYS: '7' } });
const machineWith = machinesOn(server);

/** A time that is after every write so far, and before the next. */
async function moment(): Promise<string> {
  const time = new Date().toISOString();
  await new Promise((resolve) => setTimeout(resolve, 2));
  return time;
}

/** `d/a` was overwritten and renamed to `d/a.locked`, `d/b` deleted, and `note` added. Each held its path. */
async function damaged() {
  const machine = await machineWith();
  const folder = await machine.folder();
  await folder.register();
  const [a, b] = await machine.store('d/a', 'd/b', 'same');
  const before = await moment();
  const overwritten = await folder.upload('d/a', Buffer.from('garbage'), { replaces: a });
  await folder.move([{ file: overwritten, to: 'd/a.locked' }]);
  await folder.remove([b]);
  await machine.store('note');
  const files = async () => (await folder.list()).files;
  return { ...machine, folder, before, files };
}

test('ls, get and history show what was, and what is in the trash', async () => {
  const { json, run, at, before, directory } = await damaged();
  expect(await json('ls', '--at', before)).toMatchObject({
    directories: [{ path: 'd', file_count: 2, total_bytes: 6 }],
    files: [{ path: 'same' }],
  });
  const { files } = await json<{ files: Record<string, number>[] }>('ls', 'd', '--deleted');
  expect(files).toMatchObject([{ path: 'd/b', kept_until: files[0].deleted_at + 7 * 86_400 }]);

  const rows = (await run('history', 'd/a.locked')).stdout.trimEnd().split('\n');
  expect(rows.map((row) => row.split(/ {2,}/).slice(1))).toEqual([
    ['revision 3', 'renamed', expect.any(String), 'change 5', '7 B', 'current', 'd/a.locked'],
    ['revision 2', 'updated', expect.any(String), 'change 4', '7 B', 'current', 'd/a'],
    [
      'revision 1',
      'created',
      expect.any(String),
      expect.any(String),
      '3 B',
      expect.stringMatching(/^kept until /),
      'd/a',
    ],
  ]);
  expect((await json('history', 'd/b')).changes).toMatchObject([
    { kind: 'deleted', content: 'kept' },
    { kind: 'created' },
  ]);

  expect((await run('get', 'd/a', '-', '--at', rows[1].split(' ')[0])).stdout).toBe('garbage');
  await json('get', 'd', '--at', before);
  await json('get', 'd/a.locked', '--at', 'revision 1');
  await json('get', 'note');
  expect(readTree(directory)).toEqual({ 'd/a': 'd/a', 'd/b': 'd/b', 'a.locked': 'd/a', note: 'note' });
  writeFileSync(at('a.locked'), 'only here');
  expectFailure(await run('get', 'd/a.locked', '--at', 'r2'), 'a.locked exists');
  expect(readFileSync(at('a.locked'), 'utf8')).toBe('only here');
  writeFileSync(at('note'), 'only here');
  expect(await run('get', 'note')).toMatchObject({ code: 1, stderr: expect.stringContaining('give LOCAL') });
  expect(readFileSync(at('note'), 'utf8')).toBe('only here');
});

test('restore --at shows its plan and asks, and undo takes it back once', async () => {
  const { run, start, before, paths } = await damaged();
  const was = await paths();
  const restore = ['restore', '/', '--at', before];
  const plan = 'rename and revert  d/a.locked -> d/a\nbring back         d/b\nmove to the trash  note\n';
  expect((await run(...restore, '--dry-run')).stdout).toBe(
    `${plan}3 files would be restored in folder "default"\n`,
  );
  expectFailure(await run(...restore), '1 to move to the trash); pass --yes');
  expect((await start(restore, onTerminal('\r')).ended).stderr).toContain('error: nothing was changed');
  expect(await paths()).toEqual(was);

  expect((await start(restore, onTerminal('y')).ended).stdout).toBe(
    `${plan}3 files restored in folder "default"\n`,
  );
  expect(await paths()).toEqual(['d/a', 'd/b', 'same']);
  // One that changes nothing is not the last.
  expect((await run(...restore)).stdout).toBe('0 files restored in folder "default"\n');
  expect((await run('undo')).stdout).toContain(`\`restore / --at ${before}\``);
  expect(await paths()).toEqual(was);
  expectFailure(await run('undo'), 'taken back already');
});

test('a time in the future or before what is kept, a purged version and a taken path are named, and change nothing', async () => {
  const { run, json, store, before, files, paths, folder } = await damaged();
  await folder.remove([await folder.find('note')]);
  await store('d/b');
  await json('purge', 'd/a.locked', '--yes');
  const was = await files();
  const refusals = [
    [['/', '--at', '2999-01-01'], 'in the future'],
    [['/', '--at', '8 days ago'], 'before what is kept: this server keeps 7 days'],
    [['d/a.locked', '--at', 'r1'], 'revision 1 of d/a.locked has been purged'],
    [['/', '--at', before], 'd/a.locked: that version has been purged'],
    [['/'], 'd/b: the path is taken by another file; move what is in the way'],
    [['typo', '--at', before], 'had nothing at typo'],
  ] as const;
  for (const [args, message] of refusals) expectFailure(await run('restore', ...args, '--yes'), message);
  expect(await files()).toEqual(was);

  expect(await json('restore', '/', '--partial')).toMatchObject({ restored: 1, problems: [{ path: 'd/b' }] });
  expect(await paths()).toEqual(['d/a.locked', 'd/b', 'note', 'same']);
});

test('a plan that goes stale while the question is open changes nothing', async () => {
  const { start, before, folder, files } = await damaged();
  const asking = start(['restore', '/', '--at', before], { ...onTerminal(''), keepsInputOpen: true });
  await vi.waitFor(() => expect(asking.output.stderr).toContain('Make / what it was'), 100_000);
  await folder.upload('note', Buffer.from('new work'), { replaces: await folder.find('note') });
  const was = await files();
  asking.child.stdin.end('y');
  const { code, stderr } = await asking.ended;
  expect(stderr).toMatch(
    /no longer what the plan was made for, and nothing was changed.* note: it has changed since/,
  );
  expect([code, await files()]).toEqual([1, was]);
});

test('undo takes back mv, rename and rm, in whichever folder, unless their files have changed', async () => {
  const { json, run, ...machine } = await machineWith();
  const folder = await machine.folder({ label: 'Photos' });
  await folder.upload('d/a', Buffer.from('A'), { hideName: true });
  await folder.upload('d/b', Buffer.from('B'));
  await folder.addDirectories(['d/empty', 'd/both', 'e/both']);
  const state = async () => {
    const { files, records } = await folder.listTree();
    return [files.map(({ path, namesHidden }) => [path, namesHidden]), records.sort()];
  };
  const was = await state();
  for (const command of ['mv d e', 'rename --match ^d --to x', 'rm -r d']) {
    await json(...command.split(' '), '--folder', 'Photos');
    expect(await json('undo')).toMatchObject({ restored: 2 });
    expect(await state()).toEqual(was);
  }

  await json('mv', 'd', 'f', '--folder', 'Photos');
  await folder.upload('f/b', Buffer.from('edited'), { replaces: await folder.find('f/b') });
  const edited = await state();
  expectFailure(await run('undo'), 'f/b: it has changed since');
  expectFailure(await run('undo', '--folder', 'default'), 'no record');
  expect(await state()).toEqual(edited);
});

test('undo never takes an earlier command for one that broke off, and a refused one does not count', async () => {
  const { json, run, store, paths } = await machineWith();
  await store('a', 'b');
  const failing = (status: number, error: string) =>
    startProxy(
      server.url,
      ({ url }, outgoing) =>
        url === '/rename_files' && answerWith(outgoing, status, { Error: { error, message: 'No.' } }),
    );
  await json('rm', 'a');
  expectFailure(await run('mv', 'b', 'c', '--server', await failing(403, 'forbidden')), 'No');
  expect(await json('undo', '--dry-run')).toMatchObject({ plan: [{ action: 'undelete', to: 'a' }] });
  expectFailure(await run('mv', 'b', 'c', '--server', await failing(400, 'unheard_of')), 'No');
  expectFailure(await run('undo'), 'broke off');
  expect(await paths()).toEqual(['b']);
});

test('a config directory that takes no record costs only the undo', async () => {
  const { run, store, configDirectory } = await machineWith();
  await store('a');
  writeFileSync(join(configDirectory, 'undo'), '');
  expect(await run('rm', 'a')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^1 file deleted in folder "default"\n/),
    stderr: expect.stringMatching(/^warning: `undo` will not know.*\n$/),
  });
});

test('purge and rm --permanent forget for good, which a recoverable token may not', async () => {
  const { run, json, account, folder, paths } = await damaged();
  const { token } = await json<{ token: string }>(
    'admin',
    'token',
    'create',
    '--recoverable',
    '--admin-token',
    ADMIN_TOKEN,
  );
  const device = newMachine({ ...account, token });
  for (const command of ['purge / --yes', 'rm --permanent note', 'folder remove --yes']) {
    expectFailure(await device.run(...command.split(' ')), 'recoverable');
  }
  expectFailure(
    await run('purge', 'd'),
    '1 deleted file and the earlier versions of 1 file at d for good; pass --yes',
  );

  const { kept_bytes } = await folder.info();
  expect((await run('folder', 'list')).stdout).toContain(`  ${kept_bytes} B kept  `);
  expect((await run('admin', 'status', '--admin-token', ADMIN_TOKEN)).stdout).toMatch(
    /^Kept versions and trash +[1-9]/m,
  );
  expect(await json('purge', 'd', '--yes')).toMatchObject({ purged: 2, bytes: kept_bytes });
  await json('rm', '--permanent', 'note');
  expectFailure(await run('undo'), 'deleted for good');
  expect([await paths(), (await folder.past.trash()).files, (await folder.info()).kept_bytes]).toEqual([
    ['d/a.locked', 'same'],
    [],
    0,
  ]);
});
