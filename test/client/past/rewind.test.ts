import { expect, it } from 'vitest';
import { createAdminClient, generateRecoveryPhrase } from '../../../src/client/index.ts';
import { advanceClock, DAY, expectCountersExact, snapshot } from '../../support/stores.ts';
import { admin, adminConnection, editAnswers, loseAnswers, newAccount, store } from '../support/folders.ts';
import { carryOut, contentsOf, move, now, problemsOf, remove, stepsOf, write } from './support.ts';

it('makes a folder what it was a millisecond before the damage, with hidden names, and takes that back', async () => {
  const folder = await (await newAccount()).open({ hideNames: true });
  const [touched] = await store(
    folder,
    'touched',
    'secret/a',
    'secret/b',
    'edited',
    'locked',
    'gone',
    'same',
  );
  await folder.setAttributes([{ file: touched, attributes: { modifiedMs: 1, mode: 0o600 } }]);
  const [was, { files, cursor }, moment] = [await contentsOf(folder), await folder.list(), now()];

  await folder.setAttributes([{ file: touched, attributes: { modifiedMs: 2 } }]);
  await write(folder, 'edited', 'ruined');
  await write(folder, 'locked', 'ruined too');
  await move(folder, ['secret/a', 'secret/b'], ['secret/b', 'secret/a'], ['locked', 'locked.x']);
  await remove(folder, 'gone');
  await store(folder, 'gone/ransom');
  const damaged = await contentsOf(folder);
  expect(await contentsOf(folder, (await folder.past.at(moment)).files)).toEqual(was);

  const plan = await folder.past.planRewind(moment);
  expect(stepsOf(plan)).toEqual([
    'revert edited',
    'undelete gone',
    'delete gone/ransom',
    'rename_and_revert locked',
    'rename secret/a',
    'rename secret/b',
    'revert touched',
  ]);
  const before = await folder.changes(cursor);
  const { undo } = await carryOut(folder, plan);
  expect(await contentsOf(folder)).toEqual(was);
  const lasting = ({ id, path, attributes, namesHidden, createdAt }) => ({
    id,
    path,
    attributes,
    namesHidden,
    createdAt,
  });
  expect((await folder.list()).files.map(lasting)).toEqual(files.map(lasting));
  const { changes } = await folder.changes(before.cursor);
  expect(
    changes
      .map(({ kind }) => kind)
      .sort()
      .join(),
  ).toBe('created,deleted,renamed,renamed,renamed,updated,updated');
  expect(JSON.stringify(await snapshot())).not.toContain('secret/');
  expect((await folder.past.planRewind(moment)).steps).toEqual([]);

  await carryOut(folder, folder.past.planUndo(JSON.parse(JSON.stringify(undo))));
  expect(await contentsOf(folder)).toEqual(damaged);
  await expectCountersExact();
});

it('rewinds a part, with what has left it or entered it, and names what stands in the way', async () => {
  const { folder } = await newAccount();
  await store(folder, 'd/left', 'd/empty', 'entered', 'other', 'x/blocked', 'chain');
  const moment = now();
  await move(folder, ['d/left', 'left'], ['entered', 'd/entered'], ['x/blocked', 'd/blocked']);
  await write(folder, 'other', 'stays');
  await remove(folder, 'd/empty');
  await folder.addDirectories(['d/empty/deep', 'd/unrelated']);
  await store(folder, 'x');

  const plan = await folder.past.planRewind(moment, 'd');
  expect(plan.problems).toEqual([
    { path: 'x/blocked', reason: 'target_exists', message: 'the path is taken: x is a file' },
  ]);
  expect(await folder.past.restore(plan)).toMatchObject({ done: [], problems: plan.problems });
  await folder.past.restore(plan, { partial: true });
  expect(await contentsOf(folder)).toEqual({
    chain: 'chain',
    'd/left': 'd/left',
    'd/empty': 'd/empty',
    'd/blocked': 'x/blocked',
    entered: 'entered',
    other: 'stays',
    x: 'x',
  });
  expect(await folder.listDirectories()).toEqual(['d/unrelated']);
});

it('goes back to a revision of one file, also under an earlier name or out of the trash', async () => {
  const { folder } = await newAccount();
  await store(folder, 'a');
  await write(folder, 'a', 'second');
  await move(folder, ['a', 'b']);
  expect(await contentsOf(folder, (await folder.past.at({ revision: 2 }, 'b')).files)).toEqual({
    a: 'second',
  });
  expect((await folder.past.planRewind({ revision: 3 }, 'b')).steps).toEqual([]);
  await expect(folder.past.at({ revision: 4 }, 'b')).rejects.toThrow('has no revision 4');
  await remove(folder, 'b');
  await store(folder, 'a');
  expect(problemsOf(await folder.past.planRewind({ revision: 1 }, 'b'))).toEqual(['target_exists a']);
  await move(folder, ['a', 'c']);
  await carryOut(folder, folder.past.planRewind({ revision: 1 }, 'b'));
  expect(await folder.find('a')).toMatchObject({ revisionSeq: 4, size: 1 });
});

it('takes the moment of a change to be the end of its batch', async () => {
  const { folder } = await newAccount();
  await store(folder, 'a', 'b');
  await move(folder, ['a', 'b'], ['b', 'a']);
  await remove(folder, 'a', 'b');
  for (const path of ['a', 'b']) {
    const [, { change }] = await folder.past.history(path);
    expect(await contentsOf(folder, (await folder.past.at({ change })).files)).toEqual({ a: 'b', b: 'a' });
  }
});

it('refuses a time in the future, before the folder or before what is kept', async () => {
  const { folder } = await newAccount();
  await store(folder, 'a');
  const ago = (seconds: number) => new Date(Date.now() - seconds * 1000);
  await expect(folder.past.at(ago(-60))).rejects.toThrow('in the future');
  await expect(folder.past.at(ago(31 * DAY))).rejects.toThrow(/before what is kept.*30 days/);
  await expect(folder.past.at(new Date('1900-01-01'))).rejects.toMatchObject({ code: 'not_kept' });
  await expect(folder.past.planRewind(ago(60))).rejects.toThrow('the folder was made at');
  await expect(folder.past.at(ago(60))).rejects.toThrow('the folder was made at');
});

it('changes nothing by a plan that is stale, or that would pass the quota', async () => {
  const { folder, options } = await newAccount();
  await store(folder, 'a', 'b', 'c');
  const moment = now();
  await remove(folder, 'a', 'b');
  await write(folder, 'c', 'next');
  const plan = await folder.past.planRewind(moment);

  await admin.setQuota(options.account, 100);
  await expect(folder.past.restore(plan)).rejects.toMatchObject({ code: 'quota_exceeded' });
  await admin.setQuota(options.account, null);
  await write(folder, 'c', 'later');
  await store(folder, 'b');
  const before = await snapshot();
  expect(problemsOf(await folder.past.restore(plan))).toEqual(['target_exists b', 'changed c']);
  expect(await snapshot()).toEqual(before);
});

it('learns that a restore applied when its answer is lost', async () => {
  const { folder, open } = await newAccount();
  await store(folder, 'a');
  const moment = now();
  await remove(folder, 'a');
  await store(folder, 'b');
  const unlucky = await open({ fetch: loseAnswers('restore_files', 1) });
  const { undo } = await carryOut(unlucky, folder.past.planRewind(moment));
  expect(await contentsOf(folder)).toEqual({ a: 'a' });
  await carryOut(folder, folder.past.planUndo(undo));
  expect(await contentsOf(folder)).toEqual({ b: 'b' });
});

it('puts back what a holder of the token, without the key, has overwritten', async () => {
  const { folder, open } = await newAccount();
  const [file] = await store(folder, 'a');
  advanceClock(1);
  const moment = now();
  const intruder = await open({ phrase: generateRecoveryPhrase() });
  await intruder.upload('a', new Uint8Array(1), { replaces: file });
  await carryOut(folder, folder.past.planRewind(moment));
  expect(await contentsOf(folder)).toEqual({ a: 'a' });
});

it('says so where the server has no past, and asks it for no recoverable token', async () => {
  const fetch = editAnswers<{ capabilities: string[] }>('health', (health) => {
    health.capabilities = [];
  });
  const folder = await (await newAccount()).open({ fetch });
  await expect(folder.past.trash()).rejects.toMatchObject({ code: 'unsupported' });
  const token = createAdminClient({ ...adminConnection, fetch }).createToken({
    ss58_address: '5A',
    recoverable: true,
  });
  await expect(token).rejects.toMatchObject({ code: 'unsupported' });
});
