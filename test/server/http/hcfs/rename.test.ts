import { describe, expect, it } from 'vitest';
import { newFolder } from '../../../support/folder.ts';
import { advanceClock, expectCountersExact, rows, snapshot } from '../../../support/stores.ts';
import { fileIdOf, hashOf, hex, moveTo } from '../../../support/wire.ts';

const WRONG_REVISION = { base_revision_id: Array(32).fill(7) };

/** Runs moves written as [from, to, fields], and gives each source's result by name. */
async function attempt(paths: string[], moves: [string, string, object?][], atomic?: boolean) {
  const folder = await newFolder();
  const files = await folder.add(...paths);
  const fileAt = (path) =>
    files[paths.indexOf(path)] ?? { path_hash: hashOf(path), revision_id: Array(32).fill(0) };
  const answer = (
    await folder.rename(
      moves.map(([from, to, fields]) => moveTo(fileAt(from), to, fields)),
      { atomic },
    )
  ).ok;
  const nameOf = (entry) => moves.find(([from]) => fileIdOf(from) === hex(entry.old_path_hash))[0];
  const results = Object.fromEntries(
    [...answer.successes, ...answer.failures].map((entry) => [nameOf(entry), entry.reason ?? 'ok']),
  );
  expect(answer.renamed_count).toBe(answer.successes.length);
  await expectCountersExact();

  // Each file's content is the path that it was uploaded to.
  const contents = {};
  for (const path of await folder.paths()) contents[path] = (await folder.download(path)).text;
  return { results, contents };
}

describe('a renamed file', () => {
  it('gets the new hash, names and revision, and keeps all else and its place in the listing', async () => {
    const folder = await newFolder();
    const [first, second] = await folder.add('a.txt', 'b.txt');
    advanceClock(60);
    const mover = await folder.withToken({ actor: 'someone else' });
    const entry = moveTo(first, 'Documents/2026/renamed.pdf', {
      new_file_name: 'Shown.pdf',
      new_encrypted_path: [0, 255],
    });
    const answer = (await mover.rename([entry])).ok;

    expect(answer).toEqual({
      status: 'ok',
      renamed_count: 1,
      successes: [
        {
          old_path_hash: first.path_hash,
          new_path_hash: entry.new_path_hash,
          new_revision_id: expect.any(Array),
          new_revision_seq: 2,
        },
      ],
      failures: [],
    });
    const revision_id = answer.successes[0].new_revision_id;
    expect(revision_id).toHaveLength(32);
    expect(revision_id).not.toEqual(first.revision_id);
    expect(await folder.files()).toEqual([
      {
        ...first,
        path_hash: entry.new_path_hash,
        relative_path: 'Documents/2026/renamed.pdf',
        file_name: 'Shown.pdf',
        encrypted_path: [0, 255],
        revision_id,
        revision_seq: 2,
        updated_at: Math.floor(Date.now() / 1000),
      },
      second,
    ]);
    expect((await folder.download('a.txt')).status).toBe(404);
    expect((await folder.download('Documents/2026/renamed.pdf')).text).toBe('a.txt');
  });

  it.each([
    [{ new_relative_path: 'x/y.txt', new_file_name: null }, 'x/y.txt', 'y.txt'],
    [{ new_relative_path: null, new_file_name: 'y.txt' }, null, 'y.txt'],
    [{ new_relative_path: undefined }, null, null],
    [{ new_relative_path: 'Cafe\u0301/e\u0301', new_file_name: 'o\u0308' }, 'Caf\u00e9/\u00e9', '\u00f6'],
    [{ new_relative_path: `50% "_'/👩‍👩‍👧 $1` }, `50% "_'/👩‍👩‍👧 $1`, '👩‍👩‍👧 $1'],
    [{ new_relative_path: '007/1e3' }, '007/1e3', '1e3'],
    [{ new_relative_path: '[1]/null' }, '[1]/null', 'null'],
  ])('keeps no stale name after %j', async (fields, relative_path, file_name) => {
    const folder = await newFolder();
    await folder.upload('old/name.txt', 'content', { encrypted_path: [1, 2, 3] });
    (await folder.rename([moveTo(await folder.file('old/name.txt'), 'anything', fields)])).ok;
    expect(await folder.files()).toMatchObject([{ relative_path, file_name, encrypted_path: [] }]);
    expect((await folder.getOfAccount('search_files', { q: 'name' })).ok.files).toEqual([]);
    await expectCountersExact();
  });

  it.each([
    ['Dir/Photo.PNG', null],
    ['Ünï/ΟΔΟΣ.Ζ😀', null],
    ['Straße/no extension', 'no extension'],
    ['d/.profile', 'Shown.Tar.GZ'],
    ['d/É.pdf', 'ẞ.É'],
    [null, 'Ж.TXT'],
    [null, null],
  ])('at %s named %s sorts and is found as one uploaded there would be', async (path, name) => {
    const folder = await newFolder();
    const [file] = await folder.add('old.zip');
    await folder.rename([moveTo(file, 'renamed', { new_relative_path: path, new_file_name: name })]);
    await folder.upload('uploaded', 'x', { relative_path: path, file_name: name });
    const { id } = await folder.file('uploaded');
    const keysOf = (fileId) =>
      rows('select directory_key, leaf_key, name_key, extension, category from files where id = ?', fileId);
    expect(await keysOf(file.id)).toEqual(await keysOf(id));
  });

  it('is one file after a change of case alone', async () => {
    expect((await attempt(['FOO.txt'], [['FOO.txt', 'foo.txt']])).contents).toEqual({ 'foo.txt': 'FOO.txt' });
  });
});

describe('a batch', () => {
  it('gives each entry the first reason that applies, and applies the rest', async () => {
    const { results, contents } = await attempt(
      ['good', 'stale', 'blocked', 'taken', 'bad name'],
      [
        ['good', 'moved'],
        ['stale', 'free', WRONG_REVISION],
        ['blocked', 'taken', WRONG_REVISION],
        ['absent', 'taken'],
        ['absent and bad', 'a/../b'],
        ['bad name', 'fine', { new_file_name: 'a/b' }],
      ],
    );
    expect(results).toEqual({
      good: 'ok',
      stale: 'revision_mismatch',
      blocked: 'target_exists',
      absent: 'not_found',
      'absent and bad': 'invalid_relative_path',
      'bad name': 'invalid_relative_path',
    });
    expect(contents).toEqual({
      moved: 'good',
      stale: 'stale',
      blocked: 'blocked',
      taken: 'taken',
      'bad name': 'bad name',
    });
  });

  it('is judged against the folder as it was, so chains, swaps and standing still are refused', async () => {
    const moves = [
      ['a', 'b'],
      ['b', 'c'],
      ['x', 'y'],
      ['y', 'x'],
      ['s', 's'],
    ];
    const { results } = await attempt(['a', 'b', 'x', 'y', 's'], moves);
    expect(results).toEqual({
      a: 'target_exists',
      b: 'ok',
      x: 'target_exists',
      y: 'target_exists',
      s: 'target_exists',
    });
  });

  it('gives a contested target to the first valid entry in hash order', async () => {
    const [first, second, third] = ['a', 'b', 'c'].sort((x, y) => (fileIdOf(x) < fileIdOf(y) ? -1 : 1));
    const { results } = await attempt(
      ['a', 'b', 'c'],
      [
        [third, 't'],
        [second, 't'],
        [first, 't', WRONG_REVISION],
      ],
    );
    expect(results).toEqual({ [first]: 'revision_mismatch', [second]: 'ok', [third]: 'target_exists' });
  });

  it('answers in hash order, whatever order it came in', async () => {
    const folder = await newFolder();
    const files = await folder.add(...'abcdefgh');
    const answer = (await folder.rename(files.map((file, index) => moveTo(file, `${index}`)))).ok;
    expect(answer.successes.map((entry) => hex(entry.old_path_hash))).toEqual(
      [...'abcdefgh'].map(fileIdOf).sort(),
    );
  });

  it('may be empty, and then makes nothing, not even its folder', async () => {
    const folder = await newFolder();
    const before = await snapshot();
    expect((await folder.rename([])).ok).toEqual({
      status: 'ok',
      renamed_count: 0,
      successes: [],
      failures: [],
    });
    expect(await snapshot()).toEqual(before);
  });

  it('neither finds nor collides with files of another folder or account', async () => {
    const [folder, stranger] = [await newFolder(), await newFolder()];
    const [mine] = await folder.add('mine');
    const [theirs] = await stranger.add('theirs', 'target');
    await folder.sibling().add('theirs', 'target');
    const answer = (await folder.rename([moveTo(mine, 'target'), moveTo(theirs, 'stolen')])).ok;
    expect(answer).toMatchObject({ renamed_count: 1, failures: [{ reason: 'not_found' }] });
    expect(await stranger.paths()).toEqual(['target', 'theirs']);
  });
});

describe('an atomic batch', () => {
  it('swaps, cycles, chains and stands still', async () => {
    const moves = [
      ['x', 'y'],
      ['y', 'x'],
      ['1', '2'],
      ['2', '3'],
      ['3', '1'],
      ['a', 'b'],
      ['b', 'c'],
      ['s', 's'],
    ];
    const { results, contents } = await attempt([...'xy123abs'], moves, true);
    expect(new Set(Object.values(results))).toEqual(new Set(['ok']));
    expect(contents).toEqual({ y: 'x', x: 'y', 2: '1', 3: '2', 1: '3', b: 'a', c: 'b', s: 's' });
  });

  it.each([
    ['revision_mismatch', ['b', 'c', WRONG_REVISION]],
    ['target_exists', ['b', 'other']],
    ['invalid_relative_path', ['b', '/c']],
  ])('applies nothing if one entry fails with %s', async (reason, failing) => {
    const { results, contents } = await attempt(['a', 'b', 'other'], [['a', 'b'], failing], true);
    expect(results).toEqual({ a: 'aborted', b: reason });
    expect(contents).toEqual({ a: 'a', b: 'b', other: 'other' });
  });

  it('does not free a target whose file stands still', async () => {
    const { results } = await attempt(
      ['a', 'b'],
      [
        ['a', 'a'],
        ['b', 'a'],
      ],
      true,
    );
    expect(results).toEqual({ a: 'aborted', b: 'target_exists' });
  });

  it('is never seen half applied', async () => {
    const folder = await newFolder();
    const names = [...'abcdefghij'];
    await folder.add(...names.map((name) => `0/${name}`));
    let done = false;
    const moving = (async () => {
      for (let round = 1; round <= 10; round++) {
        const entries = (await folder.files()).map((file) => moveTo(file, `${round}/${file.file_name}`));
        expect((await folder.rename(entries, { atomic: true })).ok.renamed_count).toBe(10);
      }
    })().finally(() => {
      done = true;
    });
    while (!done) expect(new Set((await folder.paths()).map((path) => path.split('/')[0])).size).toBe(1);
    await moving;
  });
});

describe.each([false, true])('20 concurrent renames, with atomic %s,', (atomic) => {
  const twenty = Array.from({ length: 20 }, (_, index) => `file-${index}`);
  const reasonsOf = (answers) => answers.map(({ ok }) => ok.failures[0]?.reason ?? 'ok').sort();

  it('of one file have exactly one winner', async () => {
    const folder = await newFolder();
    const [file] = await folder.add('wanted');
    const answers = await Promise.all(twenty.map((name) => folder.rename([moveTo(file, name)], { atomic })));
    expect(reasonsOf(answers)).toEqual([...Array(19).fill('not_found'), 'ok']);
    expect(await folder.paths()).toEqual([twenty[answers.findIndex(({ ok }) => ok.renamed_count === 1)]]);
  });

  it('onto one target have exactly one winner', async () => {
    const folder = await newFolder();
    const files = await folder.add(...twenty);
    const answers = await Promise.all(
      files.map((file) => folder.rename([moveTo(file, 'target')], { atomic })),
    );
    expect(reasonsOf(answers)).toEqual(['ok', ...Array(19).fill('target_exists')]);
    expect((await folder.download('target')).text).toBe(
      twenty[answers.findIndex(({ ok }) => ok.renamed_count === 1)],
    );
    expect(await folder.paths()).toHaveLength(20);
  });
});
