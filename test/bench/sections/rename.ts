import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KiB } from '../../../src/protocol/limits.ts';
import { scratchDirectory } from '../support/cleanup.ts';
import { startExplorer } from '../support/explorer.ts';
import { newFolder } from '../support/folder.ts';
import { sendAll } from '../support/http.ts';
import { type Contender, race } from '../support/race.ts';
import { rcloneVersion, serveWebdav } from '../support/rclone.ts';
import { startRelease } from '../support/release.ts';
import { BATCH, FILES, ROUNDS, renames, renameWork } from '../support/renames.ts';
import { type Findings, faster, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';

const NAMES = Array.from({ length: BATCH }, (_, index) => `file-${index}.txt`);
const CONTENT = randomBytes(64 * KiB);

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
  const folder = await newFolder(await startRuntime(), { files: FILES });
  const released = await newFolder(await startRelease(), { files: FILES });
  const [ms, releasedMs, explorerMs, webdavMs] = await race(
    [
      renames(folder, FILES, BATCH),
      { ...renames(released, FILES, BATCH), name: 'the latest release' },
      await explorer(),
      rcloneVersion ? await webdav() : undefined,
    ],
    ROUNDS,
  );
  const work = renameWork(BATCH, FILES);
  return {
    rows: [
      faster(work, ms, ['R2-Explorer', explorerMs], 25),
      faster(work, ms, ['rclone WebDAV', webdavMs], 1.5),
      within(work, ms, ['the latest release', releasedMs], 1.15),
    ],
  };
}
