import { expect, onTestFinished, test } from 'vitest';
import { startProxy } from '../e2e/support/proxy.ts';
import { startServer } from '../e2e/support/server.ts';
import { expectFailure, serverForThisFile } from '../e2e/support/shared-server.ts';
import { onTerminal } from '../e2e/support/terminal.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const server = await serverForThisFile({ env: { RETENTION_DAYS: '7' } });
const machineWith = machinesOn(server);
type Machine = Awaited<ReturnType<typeof machineWith>>;

/** Kills a command when it sends a request to `route`. If `isApplied`, the server carries that request out first. */
async function killAt(machine: Machine, route: string, isApplied: boolean, args: string[]): Promise<void> {
  const proxy = await startProxy(server.url, (incoming) => {
    if (incoming.url !== route) return false;
    const { authorization = '' } = incoming.headers;
    const headers = { authorization, 'content-type': 'application/json' };
    void Array.fromAsync(incoming).then(async (pieces) => {
      if (isApplied)
        await fetch(server.url + route, { method: 'POST', headers, body: Buffer.concat(pieces) });
      running.child.kill('SIGKILL');
    });
    return true;
  });
  const running = machine.start([...args, '--server', proxy]);
  expect((await running.ended).code).toBeNull();
}

const trashOf = async ({ folder }: Machine) =>
  (await (await folder()).past.trash()).files.map(({ path }) => path);

test('rm takes several paths as one step, or none of them, and says how to get them back', async () => {
  const { run, json, store, paths } = await machineWith();
  await store('a', 'b', 'd/1', 'd/2', 'stays');
  const all = await paths();
  expectFailure(await run('rm', 'a', 'typo'), 'has nothing at typo');
  expectFailure(await run('rm', 'a', 'd'), 'd is a directory of 2 files');
  expect(await paths()).toEqual(all);

  expect((await run('rm', '-r', 'a', 'b', 'd', 'd/1')).stdout).toMatch(
    /^4 files deleted in folder "default"\n.*in the trash for up to 7 days.*hcfs-edge undo/,
  );
  expect(await paths()).toEqual(['stays']);
  expect(await json('undo')).toMatchObject({ folder: 'default', restored: 4 });
  expect(await paths()).toEqual(all);
});

test('rm says that files are gone for good where the server keeps no past', async () => {
  const forgetful = await startServer({ env: { RETENTION_DAYS: '0' } });
  onTestFinished(forgetful.stop);
  const { run, store } = await machinesOn(forgetful)();
  await store('a');
  expect((await run('rm', 'a')).stdout).toContain('keeps no trash, so they are gone for good');
});

test('mv takes several paths into a directory as one step, or none of them', async () => {
  const { run, json, store, paths } = await machineWith();
  await store('a', 'd/1', 'e/a', 'to/x');
  const all = await paths();
  expectFailure(await run('mv', 'a', 'd', 'new'), 'new is not a directory');
  expectFailure(await run('mv', 'a', 'e/a', 'to'), '2 files would become to/a');
  expectFailure(await run('mv', 'a', 'typo', 'to'), 'has nothing at typo');
  expect(await paths()).toEqual(all);

  expect(await json('mv', 'a', 'd', 'to')).toMatchObject({
    folder: 'default',
    to: 'to',
    moved: 2,
    batches: 1,
  });
  expect(await paths()).toEqual(['e/a', 'to/a', 'to/d/1', 'to/x']);
  await json('undo');
  expect(await json('mv', 'a', 'new/')).toMatchObject({ from: 'a', to: 'new/a' });
  expect(await paths()).toEqual(['d/1', 'e/a', 'new/a', 'to/x']);
});

test('rename works within one directory, on every match and in any case', async () => {
  const { run, json, store, paths } = await machineWith();
  await store('x1/X1 x2', 'x1/sub/x3', 'x1.txt');
  const all = await paths();
  const rule = ['--match', 'x(\\d)', '--to', `\${1}0`];
  expect(await json('rename', 'x1', ...rule, '--all', '--ignore-case')).toMatchObject({ renamed: 2 });
  expect(await paths()).toEqual(['x1.txt', 'x1/10 20', 'x1/sub/30']);
  await json('undo');
  expectFailure(await run('rename', 'typo', ...rule), 'has nothing at typo');
  expectFailure(await run('rename', 'x1', '--match', '^', '--to', '../'), 'nothing was renamed');
  expect(await paths()).toEqual(all);
});

test('a rename template names groups in braces, and none that does not exist', async () => {
  const { run, json, store, paths } = await machineWith();
  await store('a1');
  expectFailure(await run('rename', '--match', '(\\d)', '--to', `\${2}`), `\${2}, which is no group`);
  await json('rename', '--match', '(?<letter>a)(\\d)', '--to', `\${2}0\${letter}`);
  expect(await paths()).toEqual(['10a']);
});

test('rm --permanent asks about a directory on a terminal, with the count, and not in a script', async () => {
  const { start, json, store, paths } = await machineWith();
  await store('d/1', 'd/2', 'e/1', 'file');
  const declined = await start(['rm', '-r', '--permanent', 'd'], onTerminal('\r')).ended;
  expect(declined.stderr).toMatch(/Delete d in folder "default".* 2 files, for good.*nothing was deleted/s);
  expect(await paths()).toHaveLength(4);
  expect((await start(['rm', '-r', '--permanent', 'd'], onTerminal('y')).ended).code).toBe(0);
  expect(await start(['rm', '--permanent', 'file'], onTerminal('')).ended).toMatchObject({
    code: 0,
    stderr: '',
  });
  await json('rm', '-r', '--permanent', 'e');
  expect(await paths()).toEqual([]);
});

test('rm --permanent also forgets what the trash has at its paths, or says what is left', async () => {
  const machine = await machineWith();
  const { run, json, store } = machine;
  const folder = await machine.folder();
  await folder.remove(await store('s/a', 's/old', 'same/x', 'file', 'file/below'));
  await store('s/a', 'file');
  expect(await json('rm', '-r', '--permanent', 's')).toMatchObject({ deleted: 1, purged: 2, failed: [] });
  expect((await run('rm', '--permanent', 'file')).stdout).toContain('The trash still has 1 file below');
  expectFailure(await run('rm', '--permanent', '/'), 'pass --recursive');
  expect(await trashOf(machine)).toEqual(['file/below', 'same/x']);
});

test('rm --permanent that is killed after its deletes is finished by a second run', async () => {
  const machine = await machineWith();
  await machine.store('s/a', 's/b');
  const command = ['rm', '-r', '--permanent', 's'];
  await killAt(machine, '/delete_files', true, command);
  expect(await trashOf(machine)).toEqual(['s/a', 's/b']);
  expect(await machine.json(...command)).toMatchObject({ deleted: 0, purged: 2 });
  expect(await trashOf(machine)).toEqual([]);
});

test('rm --permanent of several paths that is killed when one is gone is finished by a second run', async () => {
  const machine = await machineWith();
  const folder = await machine.folder();
  await Promise.all([machine.store('a'), folder.addDirectories(['empty'])]);
  const command = ['rm', '--permanent', 'a', 'empty'];
  await killAt(machine, '/unregister_folder_entries', false, command);
  await machine.json(...command);
  expect(await folder.listDirectories()).toEqual([]);
  expectFailure(await machine.run(...command), 'has nothing at a');
});

test('purge and rm --permanent spare a file that was renamed away, and say that it keeps its past', async () => {
  const { run, json, store, paths, folder } = await machineWith();
  const [file] = await store('doc');
  await (await folder()).move([{ file, to: 'doc.bak' }]);
  await store('doc');
  expect((await run('purge', 'doc', '--yes')).stdout).toContain(
    'versions of doc are still kept with doc.bak',
  );
  expect((await json('rm', '--permanent', 'doc')).kept_elsewhere).toEqual([{ from: 'doc', path: 'doc.bak' }]);
  expect(await paths()).toEqual(['doc.bak']);
});

test.for([
  ['mv d e', '/rename_files', ['e/1', 'e/2']],
  ['rename --match ^ --to x', '/rename_files', ['xd/1', 'xd/2']],
  ['rm -r d', '/delete_files', []],
  ['restore gone', '/restore_files', ['d/1', 'd/2', 'gone']],
] as const)(
  '`%s` that is killed before its answer and run again is one step for undo',
  async ([line, route, after]) => {
    const machine = await machineWith();
    const [gone] = await machine.store('gone', 'd/1', 'd/2');
    await (await machine.folder()).remove([gone]);
    await killAt(machine, route, true, line.split(' '));
    const rerun = await machine.run(...line.split(' '));
    expect(await machine.paths()).toEqual(after);
    await machine.json('undo');
    expect(await machine.paths()).toEqual(['d/1', 'd/2']);
    expect(rerun).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('broke off when it was last run'),
    });
  },
);

test('undo does not take later work for that of a command whose request never arrived', async () => {
  const machine = await machineWith();
  const folder = await machine.folder();
  const [first] = await machine.store('a');
  const second = await folder.upload('a', Buffer.from('second'), { replaces: first });
  await killAt(machine, '/restore_files', false, ['restore', 'a', '--at', 'r1', '--yes']);
  const third = await folder.upload('a', Buffer.from('third'), { replaces: second });
  expectFailure(await machine.run('undo'), 'broke off');
  expect(await folder.find('a')).toMatchObject(third);
});

test('a command that broke off is not resumed by one that deletes a new file at the same path', async () => {
  const machine = await machineWith();
  const folder = await machine.folder();
  await machine.store('a');
  await killAt(machine, '/delete_files', true, ['rm', 'a']);
  const { saltedHash } = await folder.upload('a', Buffer.from('new'));
  await machine.json('rm', 'a');
  await machine.json('undo');
  expect(await folder.find('a')).toMatchObject({ saltedHash });
});
