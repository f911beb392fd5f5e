import assert from 'node:assert/strict';
import type { Report } from '../../../src/sync/report.ts';
import { scratchDirectory } from './cleanup.ts';
import { newMachine } from './cli.ts';
import { newDefaultFolder } from './folder.ts';
import { newRemote } from './rclone.ts';
import type { Link } from './relay.ts';
import type { Runtime } from './runtime.ts';
import { assertAlike, FILE_BYTES, newTree, TREE_FILES } from './tree.ts';

// A new tree goes up to an empty folder, and comes down into an empty directory, where it is compared.

interface Settings {
  files?: number;
  fileBytes?: number;
  server?: string;
  cli?: string;
}

export async function ourFirstSync(runtime: Runtime, settings: Settings = {}) {
  const { files = TREE_FILES, fileBytes = FILE_BYTES } = settings;
  const folder = await newDefaultFolder(runtime);
  const [first, second] = [newMachine(folder, settings), newMachine(folder, settings)];
  const [tree, copy] = [newTree(files, fileBytes), scratchDirectory()];
  return {
    tree,
    machines: [first, second],
    up: {
      run: () => first.run('sync', tree.root),
      verify: ({ counts }: Report) => assert.equal(counts.bytesUp, files * fileBytes),
    },
    down: { run: () => second.run('sync', copy), verify: () => assertAlike(tree.root, copy) },
  };
}

export async function rcloneFirstSync(link?: Link) {
  const rclone = await newRemote(link);
  const [tree, copy] = [newTree(), scratchDirectory()];
  return {
    tree,
    rclone,
    // The way down checks the way up.
    up: { run: () => rclone(['sync', tree.root, 'sealed:']), verify() {} },
    down: { run: () => rclone(['sync', 'sealed:', copy]), verify: () => assertAlike(tree.root, copy) },
  };
}
