import assert from 'node:assert/strict';
import { seedFolder } from '../../support/seed.ts';
import { newFolder, SEALED_BYTES } from '../support/folder.ts';
import { ask, jsonOf, type Prepared, send, successOf } from '../support/http.ts';
import { scaled } from '../support/options.ts';
import { race, type Trial } from '../support/race.ts';
import { type Findings, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

const PAGE = 1000;
const FILES = scaled(100_000);
/** The first page has no cursor, so the second is the shallowest. */
const DEPTHS = [PAGE, FILES / 2, FILES - PAGE];

const page = (request: Prepared, depth: number, filesOf): Trial => ({
  run: () => send(request),
  verify: (answer) =>
    assert.deepEqual(
      filesOf(answer).map((file) => file.file_name),
      Array.from({ length: PAGE }, (_, index) => `file-${depth + index}.txt`),
    ),
});

export async function measure(): Promise<Findings> {
  const [runtime, floor] = [await startRuntime(), await startRuntime({ worker: 'floor.ts' })];
  const folder = await newFolder(runtime, { files: FILES });
  const { account, hash: folderHash } = folder;
  const floorFolder = await floor.db
    .prepare(`insert into folders (account, hash, created_at, updated_at, change_stamp, pruned_stamp)
      values (?, ?, 0, 0, '', '') returning id`)
    .bind(account, folderHash)
    .first('id');
  await seedFolder(floor.db, { account, folderHash, files: FILES, sealedBytes: SEALED_BYTES });

  const floorPage = (depth: number): Prepared => ({
    method: 'GET',
    url: `${floor.url}/page?folder=${floorFolder}&after=${depth}&limit=${PAGE}`,
  });
  // The walk finds the cursors, and warms both sides up.
  const ourPages = new Map<number, Prepared>();
  for (let depth = 0, cursor = ''; depth < FILES; depth += PAGE) {
    ourPages.set(depth, folder.get('get_state', `?limit=${PAGE}&cursor=${cursor}`));
    cursor = (await ask(ourPages.get(depth))).next_cursor;
    await send(floorPage(depth));
  }

  const times = await race(
    DEPTHS.flatMap((depth) => [
      {
        name: `page after ${whole(depth)}`,
        runtime,
        prepare: () => page(ourPages.get(depth), depth, (answer) => successOf(answer).files),
      },
      { name: `floor after ${whole(depth)}`, prepare: () => page(floorPage(depth), depth, jsonOf) },
    ]),
    { runs: 41 },
  );
  const work = (depth: number): string => `/get_state page of ${whole(PAGE)}, after ${whole(depth)}`;
  return {
    rows: DEPTHS.map((depth, index) =>
      within(work(depth), times[2 * index], ['floor', times[2 * index + 1]], 2),
    ),
  };
}
