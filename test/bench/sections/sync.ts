import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { neutralEnvironment } from '../../../scripts/checks/run.ts';
import { sealKeyFile } from '../../../src/client/crypto/key-file.ts';
import type { Report } from '../../../src/sync/report.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { scratchDirectory } from '../support/cleanup.ts';
import { command } from '../support/command.ts';
import { newFolder } from '../support/folder.ts';
import { type Contender, race, timed } from '../support/race.ts';
import { rcloneVersion } from '../support/rclone.ts';
import { rcloneSync } from '../support/rclone-sync.ts';
import { type Findings, faster, type Peer, type Row, verdict, whole } from '../support/report.ts';
import { type Runtime, startRuntime } from '../support/runtime.ts';
import { FILE_BYTES, filesUnder, newTree, TREE_FILES } from '../support/tree.ts';

const root = resolve(import.meta.dirname, '../../..');
const PASSWORD = 'a password for the benchmark';
const LEAST_PATIENCE_MS = 20_000;

/** The built command, as a user runs it: each pass starts Node and opens a real key file. */
async function syncCommand(runtime: Runtime): Promise<(directory: string) => Promise<Report>> {
  await command(process.execPath, [join(root, 'scripts/build.ts')]);
  const { account, token } = await newFolder(runtime);
  const config = scratchDirectory();
  writeFileSync(
    join(config, 'config.json'),
    JSON.stringify({ version: 1, server: runtime.url, account, token }),
  );
  writeFileSync(join(config, 'key.json'), await sealKeyFile(vectors.recovery_phrase, PASSWORD));
  const env = { ...neutralEnvironment(), HCFS_CONFIG_DIR: config, HCFS_PASSWORD: PASSWORD };
  const main = join(root, 'dist/cli/main.js');
  return async (directory) =>
    JSON.parse(await command(process.execPath, [main, 'sync', directory, '--json'], { env }));
}

function assertAlike(one: string, other: string): void {
  assert.deepEqual(filesUnder(other), filesUnder(one));
  for (const path of filesUnder(one))
    assert(readFileSync(join(one, path)).equals(readFileSync(join(other, path))));
}

/** The most that any of the passes counted. */
const most = (passes: Report[], count: keyof Report['counts']): number =>
  Math.max(...passes.map(({ counts }) => counts[count]));

function countRows(idle: Report[], renamed: Report[], followed: Report): Row[] {
  const [requests, read] = [most(idle, 'requests'), most(idle, 'filesRead')];
  const batches = most(renamed, 'renameBatches');
  const bytes = most([...renamed, followed], 'bytesUp') + most([...renamed, followed], 'bytesDown');
  const row = (work: string, ours: string, target: string, met: boolean): Row => [
    work,
    ours,
    '',
    '',
    target,
    verdict(met),
  ];
  return [
    row(
      'Sync, idle: requests; files read',
      `${requests}; ${read}`,
      'at most 2; 0',
      requests <= 2 && read === 0,
    ),
    row(
      'Sync, renamed: batches; bytes, both machines',
      `${batches}; ${whole(bytes)}`,
      '1; 0',
      batches === 1 && bytes === 0,
    ),
  ];
}

export async function measure(): Promise<Findings> {
  const runtime = await startRuntime();
  const sync = await syncCommand(runtime);
  const [tree, secondMachine] = [newTree(), scratchDirectory()];
  const peer = rcloneVersion ? await rcloneSync() : undefined;
  const absent: Peer = ['rclone sync', undefined];

  const uploadMs = await timed({
    run: () => sync(tree.root),
    verify: ({ counts }: Report) => assert.equal(counts.bytesUp, TREE_FILES * FILE_BYTES),
  });
  const peerUpload = (await peer?.firstUpload(Math.max(LEAST_PATIENCE_MS, 1.5 * uploadMs))) ?? absent;
  await sync(secondMachine);

  const [idle, renamed]: Report[][] = [[], []];
  const passes = (name: string, reports: Report[], moves: number, change = () => {}): Contender => ({
    name,
    prepare() {
      change();
      return {
        run: () => sync(tree.root),
        verify(report: Report) {
          assert.equal(report.movedRemotely.length, moves);
          reports.push(report);
        },
      };
    },
  });
  const [idleMs, peerIdleMs] = await race([passes('idle pass', idle, 0), peer?.idle], { runs: 7 });
  const [renameMs] = await race([passes('renamed pass', renamed, TREE_FILES, tree.renameTop)], { runs: 3 });
  const peerRename = (await peer?.rename(Math.max(LEAST_PATIENCE_MS, 6 * renameMs))) ?? absent;

  const followed = await sync(secondMachine);
  assert.equal(followed.movedLocally.length, TREE_FILES);
  assertAlike(tree.root, secondMachine);

  const work = (what: string): string => `Sync of ${whole(TREE_FILES)} files, ${what}`;
  return {
    rows: [
      faster(work('first upload'), uploadMs, peerUpload),
      faster(work('idle'), idleMs, ['rclone sync', peerIdleMs], 5),
      faster(work('top directory renamed'), renameMs, peerRename, 5),
      ...countRows(idle, renamed, followed),
    ],
  };
}
