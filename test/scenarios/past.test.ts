import { expect, test } from 'vitest';
import { preloading } from '../e2e/support/processes.ts';
import { serverForThisFile } from '../e2e/support/shared-server.ts';
import { machinesOn } from '../e2e/support/working-machine.ts';

const machineWith = machinesOn(await serverForThisFile());

type Row = Record<string, number | string | boolean>;

test('history shows the files that stood at a path or in a directory, and cat prints each', async () => {
  const { run, json, folder: open } = await machineWith();
  const folder = await open();
  const first = await folder.upload('d/doc', Buffer.from('one'));
  await folder.move([{ file: first, to: 'd/doc.bak' }]);
  const second = await folder.upload('d/doc', Buffer.from('two'));
  await folder.upload('d/doc', Buffer.from('three'), { replaces: second });

  const rowsOf = async (path: string) =>
    (await run('history', path)).stdout
      .trimEnd()
      .split('\n')
      .map((row) => row.split(/ {2,}/));
  const rows = await rowsOf('d/doc');
  expect(rows.map((row) => [row[1], row[2], row[7]])).toEqual([
    ['revision 2', 'updated', 'd/doc'],
    ['revision 1', 'created', 'd/doc'],
    ['former file', 'renamed', 'd/doc -> d/doc.bak'],
    ['former file', 'created', 'd/doc'],
  ]);
  expect((await run('cat', 'd/doc', '--at', 'r1')).stdout).toBe('two');
  expect((await run('cat', 'd/doc', '--at', rows[3][0])).stdout).toBe('one');
  expect((await run('cat', 'd/doc', '--at', rows[2][0])).stderr).toContain('the row below');
  expect((await run('cat', 'd', '--at', rows[3][4])).stderr).toContain('d was a directory');
  expect((await rowsOf('d')).map((row) => row[7])).toEqual(rows.map((row) => row[7]));
  expect((await json<{ changes: Row[] }>('history', '/')).changes).toHaveLength(4);
});

test('--at takes the times that ls, history and the trash print for the version that they show', async () => {
  const { run, json, folder: open } = await machineWith();
  const folder = await open();
  const replaces = await folder.upload('a', Buffer.from('before'));
  const file = await folder.upload('a', Buffer.from('shown'), { replaces });
  const expectShown = async (time: unknown) =>
    expect((await run('get', 'a', '-', '--at', `${time}`)).stdout, `${time}`).toBe('shown');

  await expectShown((await run('ls')).stdout.split(/ {2,}/)[1]);
  await expectShown((await json<{ changes: Row[] }>('history', 'a')).changes[0].at);
  const { updatedAt } = await folder.find('a');
  const rewound = await run('restore', 'a', '--at', `${updatedAt}`, '--yes');
  expect(rewound.stderr).toContain(`use --at ${new Date(updatedAt * 1000 - 1).toISOString()}`);
  await folder.remove([file]);
  await expectShown(/deleted (\S+)/.exec((await run('ls', '--deleted')).stdout)[1]);
  await expectShown((await json<{ files: Row[] }>('ls', '--deleted')).files[0].deleted_at);
});

test("ls shows a file's own time on a terminal, by the local clock, and the server's time in a pipe", async () => {
  const { start, run, json, folder: open } = await machineWith();
  const modifiedMs = Date.parse('2015-06-01T12:00:00Z');
  await (await open()).upload('photo.jpg', Buffer.from('x'), { attributes: { modifiedMs } });
  const env = { TZ: 'Asia/Kolkata', NODE_OPTIONS: preloading('fake-terminal.cjs'), TEST_TERMINAL: 'stdout' };
  expect((await start(['ls'], { env }).ended).stdout).toBe('1 B  2015-06-01 17:30:00  photo.jpg\n');

  const [{ modified_ms, updated_at }] = (await json<{ files: Row[] }>('ls')).files;
  expect(modified_ms).toBe(modifiedMs);
  const uploaded = new Date(Number(updated_at) * 1000).toISOString().replace('.000', '');
  expect((await run('ls')).stdout).toBe(`1 B  ${uploaded}  photo.jpg\n`);
});
