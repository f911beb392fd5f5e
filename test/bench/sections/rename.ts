import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KiB } from '../../../src/protocol/limits.ts';
import { scratchDirectory } from '../support/cleanup.ts';
import { startExplorer } from '../support/explorer.ts';
import { type Folder, newFolder, sealedMove } from '../support/folder.ts';
import { send, sendAll, successOf } from '../support/http.ts';
import { scaled } from '../support/options.ts';
import { type Contender, race } from '../support/race.ts';
import { rcloneVersion, serveWebdav } from '../support/rclone.ts';
import { type Findings, faster, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

const [BATCH, LARGE_BATCH, FILES, MANY_FILES] = [1000, 10_000, 100_000, 1_000_000].map(scaled);
const NAMES = Array.from({ length: BATCH }, (_, index) => `file-${index}.txt`);
const CONTENT = randomBytes(64 * KiB);

function ours(folder: Folder, files: number, entries: number): Contender {
  return {
    name: `${whole(entries)} renames among ${whole(files)}`,
    runtime: folder.runtime,
    async prepare(round) {
      // Other files each round, from all over the folder.
      const offset = Math.floor(((round * 0.618) % 1) * (files - entries));
      const before = await folder.list(offset, entries);
      const paths = before.map((file) => `moved-${entries}-${round}/${file.file_name}`);
      const request = await folder.rename(before.map((file, index) => sealedMove(file, paths[index])));
      return {
        run: () => send(request),
        async verify(answer) {
          assert.equal(successOf(answer).renamed_count, entries);
          const after = await folder.list(offset, entries);
          assert.deepEqual(
            after.map((file) => file.relative_path),
            paths,
          );
        },
      };
    },
  };
}

// The peers hold only the files that they move, which can only help them.

async function explorer(): Promise<Contender> {
  const peer = await startExplorer();
  await sendAll(NAMES.map((name) => peer.upload(`0/${name}`, CONTENT)));
  return {
    name: 'R2-Explorer',
    prepare(round) {
      const requests = NAMES.map((name) => peer.move(`${round}/${name}`, `${round + 1}/${name}`));
      return {
        run: () => sendAll(requests),
        async verify() {
          assert.deepEqual(await peer.sizes(`${round + 1}/`), Array(BATCH).fill(CONTENT.length));
          assert.deepEqual(await peer.sizes(`${round}/`), []);
        },
      };
    },
  };
}

async function webdav(): Promise<Contender> {
  const root = scratchDirectory();
  const sides = ['here', 'there'];
  for (const side of sides) mkdirSync(join(root, side));
  for (const name of NAMES) writeFileSync(join(root, sides[0], name), CONTENT);
  const url = await serveWebdav(root);
  return {
    name: 'rclone WebDAV',
    prepare(round) {
      const [from, to] = round % 2 ? sides.toReversed() : sides;
      const requests = NAMES.map((name) => ({
        method: 'MOVE',
        url: `${url}/${from}/${name}`,
        headers: { Destination: `${url}/${to}/${name}` },
      }));
      return {
        run: () => sendAll(requests),
        verify: () =>
          assert.deepEqual(
            [from, to].map((side) => readdirSync(join(root, side)).length),
            [0, BATCH],
          ),
      };
    },
  };
}

export async function measure(): Promise<Findings> {
  // A database each, or the smaller folder would sit in the larger one's indexes.
  const folder = await newFolder(await startRuntime(), { files: FILES });
  const hugeFolder = await newFolder(await startRuntime(), { files: MANY_FILES });
  const [ms, hugeMs, largeMs, explorerMs, webdavMs] = await race(
    [
      ours(folder, FILES, BATCH),
      ours(hugeFolder, MANY_FILES, BATCH),
      ours(folder, FILES, LARGE_BATCH),
      await explorer(),
      rcloneVersion ? await webdav() : undefined,
    ],
    { runs: 7, warmUps: 2 },
  );
  const work = (entries: number, files: number): string =>
    `${whole(entries)} renames, folder of ${whole(files)}`;
  return {
    rows: [
      faster(work(BATCH, FILES), ms, ['R2-Explorer', explorerMs], 25),
      faster(work(BATCH, FILES), ms, ['rclone WebDAV', webdavMs], 1.5),
      within(work(BATCH, MANY_FILES), hugeMs, [`folder of ${whole(FILES)}`, ms], 1.3),
      within(work(LARGE_BATCH, FILES), largeMs, [`${whole(BATCH)} renames`, ms], 11),
    ],
  };
}
