import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { normalize } from 'node:path';
import type { Report } from '../../../src/sync/report.ts';
import { startBareR2 } from '../support/bare-r2.ts';
import { ourFirstSync, rcloneFirstSync } from '../support/first-sync.ts';
import { type Contender, race } from '../support/race.ts';
import { rcloneVersion } from '../support/rclone.ts';
import { counted, type Findings, faster, type Row, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { FILE_BYTES, filesUnder, TREE_FILES } from '../support/tree.ts';
import { raceUpAndDown } from '../support/up-and-down.ts';

const TREE = `${whole(TREE_FILES)} × 4 KiB`;
const NOTHING_TRANSFERRED = 9;
/** Crypt has no hashes, so only names, sizes and times can give a rename away. */
const TRACK_RENAMES = ['--track-renames', '--track-renames-strategy', 'modtime,leaf'];

/** The most that any of the passes counted. */
const most = (passes: Report[], count: keyof Report['counts']): number =>
  Math.max(...passes.map(({ counts }) => counts[count]));

function countRows(idle: Report[], renamed: Report[], followed: Report): Row[] {
  const [requests, read] = [most(idle, 'requests'), most(idle, 'filesRead')];
  const batches = most(renamed, 'renameBatches');
  const bytes = most([...renamed, followed], 'bytesUp') + most([...renamed, followed], 'bytesDown');
  return [
    counted(
      'Sync, idle: requests; files read',
      `${requests}; ${read}`,
      'at most 2; 0',
      requests <= 2 && read === 0,
    ),
    counted(
      'Sync, renamed: batches; bytes, both machines',
      `${batches}; ${whole(bytes)}`,
      '1; 0',
      batches === 1 && bytes === 0,
    ),
  ];
}

function rclonePasses({ tree, rclone }: Awaited<ReturnType<typeof rcloneFirstSync>>) {
  // Its exit code is the check.
  const run = () => rclone(['sync', tree.root, 'sealed:', '--error-on-no-transfer'], NOTHING_TRANSFERRED);
  const idle: Contender = { name: 'rclone, idle', prepare: () => ({ run, verify() {} }) };
  const renamed: Contender = {
    name: 'rclone, renamed',
    prepare() {
      tree.renameTop();
      return {
        // With any upload this fails, so each file must have been moved.
        run: () => rclone(['sync', tree.root, 'sealed:', ...TRACK_RENAMES, '--max-transfer', '1B']),
        async verify() {
          const listed = await rclone(['lsf', '--recursive', '--files-only', 'sealed:']);
          assert.deepEqual(listed.trim().split('\n').map(normalize).sort(), filesUnder(tree.root));
        },
      };
    },
  };
  return { idle, renamed };
}

async function laterPasses(
  { tree, up, down }: Awaited<ReturnType<typeof ourFirstSync>>,
  theirs,
): Promise<Row[]> {
  const peer = theirs && rclonePasses(theirs);
  const [idle, renamed]: Report[][] = [[], []];
  const passes = (name: string, reports: Report[], moves: number, change = () => {}): Contender => ({
    name,
    prepare() {
      change();
      return {
        run: up.run,
        verify(report: Report) {
          assert.equal(report.movedRemotely.length, moves);
          reports.push(report);
        },
      };
    },
  });
  const [idleMs, peerIdleMs] = await race([passes('idle', idle, 0), peer?.idle], { runs: 5 });
  const [renameMs, peerRenameMs] = await race(
    [passes('renamed', renamed, TREE_FILES, tree.renameTop), peer?.renamed],
    { runs: 3, warmUps: 0 },
  );
  const followed = await down.run();
  assert.equal(followed.movedLocally.length, TREE_FILES);
  down.verify();
  return [
    faster(`Idle sync of ${TREE}`, idleMs, ['rclone', peerIdleMs], 5),
    faster(`Sync of ${TREE}, top directory renamed`, renameMs, ['rclone', peerRenameMs], 2),
    ...countRows(idle, renamed, followed),
  ];
}

export async function measure(): Promise<Findings> {
  const [runtime, r2] = [await startRuntime(), await startBareR2()];
  const content = randomBytes(TREE_FILES * FILE_BYTES);
  const { up, down, transfers } = await raceUpAndDown(
    [
      { name: 'first sync', runtime, prepare: () => ourFirstSync(runtime) },
      rcloneVersion ? { name: 'rclone', prepare: () => rcloneFirstSync() } : undefined,
      { name: 'bare R2 in batches', prepare: () => r2.inBatches(content, FILE_BYTES) },
      { name: 'bare R2, a request a file', once: true, prepare: () => r2.singly(content, FILE_BYTES) },
    ],
    3,
  );
  const rows = (work: string, [ms, rcloneMs, batchesMs, singlyMs]: number[]): Row[] => [
    within(work, ms, ['bare R2 in batches', batchesMs], 2),
    faster(work, ms, ['bare R2, a request a file', singlyMs]),
    faster(work, ms, ['rclone', rcloneMs]),
  ];
  return {
    rows: [
      ...rows(`First sync of ${TREE}`, up),
      ...rows(`A second machine's first sync`, down),
      ...(await laterPasses(transfers[0][0], transfers[1][0])),
    ],
  };
}
