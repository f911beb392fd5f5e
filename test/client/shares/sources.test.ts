import { expect, it } from 'vitest';
import { fromBase64 } from '../../../src/client/crypto/base64.ts';
import { generateRecoveryPhrase, openShares } from '../../../src/client/index.ts';
import { shareRoutes } from '../../../src/client/routes/shares.ts';
import { type Forgetting, linksLeftBy } from '../../../src/client/shares/forgetting.ts';
import { openSource, ownerOf } from '../../../src/client/shares/seals.ts';
import { utf8 } from '../../../src/protocol/bytes.ts';
import { longestPath } from '../../support/longest.ts';
import { advanceClock, DAY, rows } from '../../support/stores.ts';
import { sweep } from '../../support/worker.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { newAccount, recording, store } from '../support/folders.ts';

const phrase = vectors.recovery_phrase;

async function newOwner(folderOptions = {}) {
  const { options, open } = await newAccount();
  const folder = await open(folderOptions);
  const { routes, fetch } = recording();
  const shares = await openShares({ ...options, phrase, fetch });
  const find = (path: string) => folder.find(path);
  return {
    options,
    open,
    folder,
    shares,
    routes,
    find,
    async share(...paths: string[]) {
      for (const file of await store(folder, ...paths))
        await shares.create(folder, file, { expires: 'never' });
    },
    move: async (path: string, to: string) => folder.move([{ file: await find(path), to }]),
    edit: async (path: string) => folder.upload(path, utf8('new content'), { replaces: await find(path) }),
    fates: async () =>
      (await shares.trace(await shares.list())).map(({ now }) => `${now.path} ${now.state}`).reverse(),
    serving: async (forgetting: Partial<Forgetting>) =>
      (await linksLeftBy(shares, { label: 'default', ...forgetting })).serving.map(({ name }) => name).sort(),
  };
}

it.each([false, true])('follows the file of each link, with names hidden: %s', async (hideNames) => {
  const { folder, share, move, edit, find, fates } = await newOwner({ hideNames });
  await share('stays', 'moves', 'edited', 'trashed', 'purged', 'saved');
  await move('moves', 'd/moved');
  await edit('edited');
  await move('trashed', 'd/trashed');
  await folder.remove([await find('d/trashed'), await find('saved')]);
  await folder.past.removeForGood([await find('purged')]);
  await store(folder, 'moves', 'trashed');
  await folder.upload('saved', utf8('by an editor'));
  expect(await fates()).toEqual([
    'stays same',
    'd/moved same',
    'edited changed',
    'd/trashed deleted',
    'purged deleted',
    'saved changed',
  ]);
});

it('follows a file whose move has left the change log, and one with the longest path', async () => {
  const { share, move, fates } = await newOwner();
  await share('a', longestPath());
  await move('a', 'b');
  advanceClock(100 * DAY);
  await sweep();
  expect(await fates()).toEqual(['b same', `${longestPath()} same`]);
});

it('asks once for all files that are where they were, and knows a folder that was removed', async () => {
  const { folder, shares, share, routes, fates } = await newOwner();
  await folder.register();
  await share('a', 'b', 'c');
  const listed = await shares.list();
  routes.length = 0;
  await shares.trace(listed);
  expect(routes).toEqual(['health', 'find_files']);
  await folder.unregister();
  expect(await fates()).toEqual(['a deleted', 'b deleted', 'c deleted']);
});

it('seals the source for this phrase and this share, beside an owner wrap of the usual length', async () => {
  const { options, share } = await newOwner({ hideNames: true, label: 'clinic' });
  await share('results/diagnosis.pdf');
  const [{ share_token, owner_wrap, sealed_source }] = await shareRoutes(options).list();
  const stored = JSON.stringify(await rows('select * from shares where token = ?', share_token));
  expect(stored + atob(sealed_source)).not.toMatch(/clinic|results|diagnosis/);
  expect(fromBase64(owner_wrap)).toHaveLength(fromBase64(vectors.share.owner_wrap).length);

  const owner = await ownerOf(options.account, phrase);
  expect(openSource(owner, share_token, fromBase64(sealed_source))).toMatchObject({ folder: 'clinic' });
  expect(openSource(owner, 'another', fromBase64(sealed_source))).toBeUndefined();
  const stranger = await openShares({ ...options, phrase: generateRecoveryPhrase() });
  expect(await stranger.trace(await stranger.list())).toMatchObject([{ source: null, now: null }]);
});

it('finds the links that serve what is forgotten, and no others', async () => {
  const { folder, open, shares, share, move, edit, find, serving } = await newOwner();
  await share('d/stays', 'd/edited', 'd/leaves', 'd/purged', 'comes', 'dd/near');
  const other = await open({ label: 'other' });
  await shares.create(other, (await store(other, 'd/elsewhere'))[0]);
  await edit('d/edited');
  await move('d/leaves', 'left');
  await move('comes', 'd/came');
  await folder.past.removeForGood([await find('d/purged')]);
  const files = await folder.past.planPurge('d');

  expect(await serving({ files, paths: ['d'] })).toEqual(['comes', 'edited', 'purged', 'stays']);
  expect(await serving({ files, paths: ['d'], keepsCurrent: true })).toEqual(['edited', 'purged']);
  expect(await serving({ files: [await find('left')] })).toEqual(['leaves']);
  expect(await serving({ label: 'other' })).toEqual(['elsewhere']);
  expect(await serving({ label: '', hash: other.hash })).toEqual(['elsewhere']);
});

it('is unsure of a link that records no file and has the name of a forgotten one', async () => {
  const { folder, shares } = await newOwner();
  await store(folder, 'd/a.txt');
  for (const name of ['a.txt', 'b.txt']) await shares.upload(name, utf8('x'));
  const files = await folder.past.planPurge('d');
  expect(await linksLeftBy(shares, { label: 'default', files })).toMatchObject({
    serving: [],
    unsure: [{ name: 'a.txt' }],
  });
  expect((await linksLeftBy(shares, { label: 'default' })).unsure).toHaveLength(2);
});
