import { env } from 'cloudflare:workers';
import { describe, expect, it } from 'vitest';
import type { Folder } from '../../../src/client/index.ts';
import { randomHex } from '../../../src/protocol/bytes.ts';
import { meter } from '../../support/meter.ts';
import { seedFolder } from '../../support/seed.ts';
import { fetchWorker } from '../../support/worker.ts';
import { newAccount, recording, store } from '../support/folders.ts';
import { carryOut, contentsOf, move, now, problemsOf, remove, stepsOf, write } from './support.ts';

const OTHERS = 2000;

describe.each([false, true])('with hideNames %s', (hideNames) => {
  it('reads and restores one file for a few requests and rows, though thousands of others have changed', async () => {
    const { open, options, client } = await newAccount();
    const folder = await open({ hideNames });
    await folder.register();
    await seedFolder(env.DB, { account: options.account, folderHash: folder.hash, files: OTHERS });
    const { files: others } = await client.getState(folder.hash, { limit: OTHERS });
    await store(folder, 'x/edited', 'x/deleted', 'x/moved', 'x/same');
    const moment = now();
    await write(folder, 'x/edited', 'new');
    await remove(folder, 'x/deleted');
    await move(folder, ['x/moved', 'x/elsewhere']);
    const { failures } = await folder.move(
      others.map(({ path_hash, revision_id, relative_path }) => ({
        file: { path: relative_path, pathHash: path_hash, revisionId: revision_id, namesHidden: hideNames },
        to: randomHex(8),
      })) as Parameters<Folder['move']>[0],
    );
    expect(failures).toEqual([]);
    const { files } = await client.getState(folder.hash, { limit: 1000 });
    await client.deleteFiles(folder.hash, { file_ids: files.map((file) => file.path_hash), quiet: true });

    async function cheaply<Result>(mostRows: number, work: (folder: Folder) => Promise<Result>) {
      const measured = meter();
      const { routes, fetch } = recording((url, init) => fetchWorker(new Request(url, init), measured));
      const result = await work(await open({ hideNames, fetch }));
      expect(measured.cost.rowsRead, routes.join()).toBeLessThanOrEqual(mostRows);
      expect(routes.length, routes.join()).toBeLessThanOrEqual(9);
      return result;
    }
    // Before a file returns to a path, the newest 100 changes are read too.
    const [FEW, WITH_NEWEST] = [150, 1200];
    // If it left before those, only a listing shows whether hidden names have made a directory of its path.
    const LONG_GONE = WITH_NEWEST + (hideNames ? 3 * (OTHERS - files.length) : 0);
    for (const path of ['x/edited', 'x/deleted', 'x/moved', 'x/same']) {
      for (const when of [moment, { change: OTHERS + 4 }]) {
        const { files } = await cheaply(FEW, ({ past }) => past.at(when, path));
        expect(await contentsOf(folder, files)).toEqual({ [path]: path });
      }
    }
    const planned = async (mostRows: number, plan: Parameters<typeof cheaply>[1]) =>
      stepsOf((await cheaply(mostRows, plan)) as Parameters<typeof stepsOf>[0]);
    expect(await planned(FEW, ({ past }) => past.planRewind(moment, 'x/edited'))).toEqual([
      'revert x/edited',
    ]);
    expect(await planned(LONG_GONE, ({ past }) => past.planRewind(moment, 'x/moved'))).toEqual([
      'rename x/moved',
    ]);
    for (const plan of [
      ({ past }) => past.planRewind(moment, 'x/deleted'),
      ({ past }) => past.planRewind({ revision: 1 }, 'x/deleted'),
      ({ past }) => past.planUndelete('x/deleted'),
    ]) {
      expect(await planned(LONG_GONE, plan)).toEqual(['undelete x/deleted']);
    }
    await cheaply(WITH_NEWEST, ({ past }) =>
      expect(past.planUndelete('x/same')).rejects.toThrow('name a time'),
    );
    await cheaply(FEW, ({ past }) => past.history('x/edited'));
    await remove(folder, 'x/same');
    expect(await planned(WITH_NEWEST, ({ past }) => past.planUndelete('x/same'))).toEqual([
      'undelete x/same',
    ]);
  });

  it('treats a path as a directory where one has taken the place of the file', async () => {
    const folder = await (await newAccount()).open({ hideNames });
    await store(folder, 'f', 'd/below');
    const moment = now();
    await remove(folder, 'f', 'd/below');
    await store(folder, 'f/new', 'd');
    expect(problemsOf(await folder.past.planUndelete('f'))).toEqual(['target_exists f']);
    expect(problemsOf(await folder.past.planUndelete('d/below'))).toEqual(['target_exists d/below']);
    expect(problemsOf(await folder.past.planRewind(moment, 'd/below'))).toEqual(['target_exists d/below']);
    expect(stepsOf(await folder.past.planRewind(moment, 'd'))).toEqual(['delete d', 'undelete d/below']);
    expect(stepsOf(await folder.past.planRewind(moment, 'f'))).toEqual(['undelete f', 'delete f/new']);
    await remove(folder, 'f/new');
    expect(stepsOf(await folder.past.planUndelete('f'))).toEqual(['undelete f/new']);
  });

  it('sees a directory in the place of the file however many changes have followed', async () => {
    const folder = await (await newAccount()).open({ hideNames });
    await store(folder, 'f');
    const moment = now();
    await remove(folder, 'f');
    await store(folder, 'f/new');
    let files = await store(folder, ...'abcdefghijklmnopqrst'.split('').map((name) => `other/${name}`));
    for (let round = 0; round < 5; round++) {
      files = (await folder.move(files.map((file) => ({ file, to: `${file.path}x` })))).moved;
    }
    expect(problemsOf(await folder.past.planUndelete('f'))).toEqual(['target_exists f']);
    expect(problemsOf(await folder.past.planRewind({ revision: 1 }, 'f'))).toEqual(['target_exists f']);
    await carryOut(folder, folder.past.planRewind(moment, 'f'));
    expect(await folder.find('f/new')).toBeUndefined();
  });
});
