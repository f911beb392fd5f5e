import { describe, expect, it } from 'vitest';
import type { Folder, When } from '../../../src/client/index.ts';
import { advanceClock, DAY, rows } from '../../support/stores.ts';
import { sweep } from '../../support/worker.ts';
import { editAnswers, newAccount, store } from '../support/folders.ts';
import { carryOut, contentsOf, move, remove, textOf, write } from './support.ts';

const linesOf = async (folder: Folder, path: string) =>
  (await folder.past.history(path)).map(
    ({ kind, path, former }) => `${kind} ${path}${former ? ' (former)' : ''}`,
  );

const textAt = async (folder: Folder, when: When, path: string) =>
  (await contentsOf(folder, (await folder.past.at(when, path)).files))[path];

/** As `sed -i.bak` does. */
async function saveWithBackup(folder: Folder, text: string) {
  if (await folder.find('doc.bak')) await remove(folder, 'doc.bak');
  await move(folder, ['doc', 'doc.bak']);
  await write(folder, 'doc', text);
}

describe.each([false, true])('with hideNames %s', (hideNames) => {
  it('shows every file that has stood at a path, and fetches and restores each', async () => {
    const folder = await (await newAccount()).open({ hideNames });
    await write(folder, 'doc', 'one');
    await saveWithBackup(folder, 'two');
    await saveWithBackup(folder, 'three');
    await remove(folder, 'doc');
    await write(folder, 'doc.tmp', 'four');
    await move(folder, ['doc.tmp', 'doc']);
    expect(await linesOf(folder, 'doc')).toEqual([
      'renamed doc',
      'created doc.tmp',
      'deleted doc (former)',
      'created doc (former)',
      'renamed doc.bak (former)',
      'created doc (former)',
      'renamed doc.bak (former)',
      'created doc (former)',
    ]);

    expect(await folder.past.formerFiles('doc')).toEqual([
      { id: expect.any(String), path: 'doc.bak', deletedAt: expect.any(Number) },
      { id: (await folder.find('doc.bak')).id, path: 'doc.bak' },
    ]);

    const history = await folder.past.history('doc');
    const stood = history.filter(({ kind, path }) => path === 'doc' && kind !== 'deleted');
    for (const [index, text] of ['four', 'three', 'two', 'one'].entries()) {
      const { change, file } = stood[index];
      expect(await textOf(folder, file)).toBe(text);
      expect(await textAt(folder, { change }, 'doc')).toBe(text);
      await carryOut(folder, folder.past.planRewind({ change }, 'doc'));
      expect((await contentsOf(folder)).doc).toBe(text);
    }
  });

  it('shows what happened within a directory, with what entered and left it', async () => {
    const folder = await (await newAccount()).open({ hideNames });
    for (const path of ['d/a', 'dd/b', 'c']) await write(folder, path, path);
    await move(folder, ['c', 'd/e/c']);
    await move(folder, ['d/a', 'a']);
    await write(folder, 'a', 'outside');
    await remove(folder, 'd/e/c');
    expect(await linesOf(folder, 'd')).toEqual([
      'deleted d/e/c',
      'renamed a',
      'renamed d/e/c',
      'created d/a',
    ]);
    expect((await folder.past.history('d'))[1]).toMatchObject({ renamedFrom: 'd/a', file: { size: 3 } });
    expect(await folder.past.history('')).toHaveLength(7);
    await expect(folder.past.history('never')).rejects.toMatchObject({ code: 'not_found' });
  });
});

it('finds a file that left in a large batch, or by a change that an earlier release logged', async () => {
  const { folder } = await newAccount();
  const paths = Array.from({ length: 40 }, (_, index) => `f${index}`);
  const { moved } = await folder.move(
    (await store(folder, ...paths)).map((file) => ({ file, to: `d/${file.path}` })),
  );
  await folder.remove(moved);
  const expectFound = async () => {
    for (const path of ['f0', 'f39']) {
      expect(await linesOf(folder, path)).toEqual([`renamed d/${path} (former)`, `created ${path} (former)`]);
      expect(await linesOf(folder, `d/${path}`)).toHaveLength(3);
    }
  };
  await expectFound();
  await rows('update changes set departures = null');
  await expectFound();

  await store(folder, 'old');
  await move(folder, ['old', 'new']);
  await rows('update changes set previous = null, before = null, at_ms = null, in_trash = null');
  expect(await folder.past.history('old')).toMatchObject([
    { kind: 'renamed', path: 'new' },
    { kind: 'created', path: 'old', content: 'gone' },
  ]);
});

it('shows the history of the present file on a server that cannot search by path', async () => {
  const fetch = editAnswers<{ capabilities: string[] }>('health', (health) => {
    health.capabilities = health.capabilities.filter((name) => name !== 'path_history');
  });
  const folder = await (await newAccount()).open({ fetch });
  await write(folder, 'doc', 'one');
  await saveWithBackup(folder, 'two');
  await store(folder, 'd/a');
  expect(await linesOf(folder, 'doc')).toEqual(['created doc']);
  expect(await textAt(folder, { change: 1 }, 'doc')).toBe('one');
  await expect(folder.past.history('d')).rejects.toThrow('d is a directory');
  await remove(folder, 'doc');
  await carryOut(folder, folder.past.planUndelete('doc'));
});

it('takes the time that its refusal gives as the start of the past', async () => {
  const { folder } = await newAccount();
  await store(folder, 'a');
  const stored = new Date();
  advanceClock(40 * DAY);
  const { message } = await folder.past.at(stored).catch((error) => error);
  advanceClock(30);
  expect((await folder.past.at(new Date(/begins at (\S+Z)/.exec(message)[1]))).files).toHaveLength(1);
});

describe('a time in whole seconds', () => {
  const toMidSecond = () => advanceClock(1.3 - (Date.now() % 1000) / 1000);

  it('names the version that a listing gave it for, however long ago that was', async () => {
    const { folder } = await newAccount();
    await write(folder, 'd/a', 'before');
    toMidSecond();
    await write(folder, 'd/a', 'listed');
    const when = { second: (await folder.find('d/a')).updatedAt };
    toMidSecond();
    await write(folder, 'd/b', 'later');
    expect(await contentsOf(folder, (await folder.past.at(when)).files)).toEqual({ 'd/a': 'listed' });

    advanceClock(100 * DAY);
    await sweep();
    expect(await textAt(folder, when, 'd/a')).toBe('listed');
    await write(folder, 'd/a', 'after');
    expect(await textAt(folder, when, 'd/a')).toBe('listed');
    await expect(folder.past.at({ second: when.second - 1 }, 'd/a')).rejects.toThrow('before what is kept');
  });

  it('names a version whose batch was overtaken by one of the next second', async () => {
    const { folder } = await newAccount();
    await write(folder, 'a', 'before');
    await rows('update folders set changed_at_ms = ?', Date.now() + 5000);
    await write(folder, 'a', 'listed');
    expect(await textAt(folder, { second: (await folder.find('a')).updatedAt }, 'a')).toBe('listed');
  });

  it('makes a rewind say that it keeps the changes of that second', async () => {
    const { folder } = await newAccount();
    await write(folder, 'd/a', 'good');
    await write(folder, 'e/b', 'good');
    toMidSecond();
    await write(folder, 'd/a', 'bad');
    const second = (await folder.find('d/a')).updatedAt;
    toMidSecond();
    await write(folder, 'e/b', 'bad');
    const keeps = async (when: When, path: string) =>
      (await folder.past.planRewind(when, path)).keepsChangesOfThatSecond;
    for (const path of ['', 'd', 'd/a']) {
      expect(await keeps({ second }, path)).toBe(true);
      expect(await keeps(new Date(second * 1000 - 1), path)).toBeUndefined();
    }
    for (const path of ['e', 'e/b']) expect(await keeps({ second }, path)).toBeUndefined();
  });

  it('names the file that the trash gave it for', async () => {
    const { folder } = await newAccount();
    await write(folder, 'd/a', 'before');
    toMidSecond();
    await write(folder, 'd/a', 'deleted');
    advanceClock(0.002);
    await remove(folder, 'd/a');
    const [{ deletedAt, lastSeenMs }] = (await folder.past.trash()).files;
    expect(await textAt(folder, { second: deletedAt }, 'd/a')).toBe('deleted');
    await carryOut(folder, folder.past.planRewind(new Date(lastSeenMs), 'd'));
    expect(await contentsOf(folder)).toEqual({ 'd/a': 'deleted' });
  });
});
