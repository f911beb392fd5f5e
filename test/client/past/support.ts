import { Buffer } from 'node:buffer';
import { expect } from 'vitest';
import type { FileVersion, Folder, RestorePlan } from '../../../src/client/index.ts';
import { utf8 } from '../../../src/protocol/bytes.ts';
import { advanceClock } from '../../support/stores.ts';

export const textOf = async (folder: Folder, file: FileVersion) =>
  Buffer.concat(await Array.fromAsync(folder.download(file))).toString();

/** The content of each file, by path. */
export async function contentsOf(folder: Folder, files?: FileVersion[]) {
  const listed = files ?? (await folder.list()).files;
  return Object.fromEntries(
    await Promise.all(listed.map(async (file) => [file.path, await textOf(folder, file)])),
  );
}

export const write = async (folder: Folder, path: string, text: string) =>
  folder.upload(path, utf8(text), { replaces: await folder.find(path) });

export async function move(folder: Folder, ...pairs: [from: string, to: string][]) {
  const moves = await Promise.all(pairs.map(async ([from, to]) => ({ file: await folder.find(from), to })));
  const { moved, failures } = await folder.move(moves);
  expect(failures).toEqual([]);
  return { moves, moved };
}

export const remove = async (folder: Folder, ...paths: string[]) =>
  (await folder.remove(await Promise.all(paths.map((path) => folder.find(path))))).removed;

/** The time, and then one millisecond passes. */
export function now() {
  const time = new Date();
  advanceClock(0.001);
  return time;
}

export async function carryOut(folder: Folder, plan: RestorePlan | Promise<RestorePlan>) {
  const result = await folder.past.restore(await plan);
  expect(result.problems).toEqual([]);
  return result;
}

export const stepsOf = ({ steps }: RestorePlan) => steps.map(({ action, path }) => `${action} ${path}`);
export const problemsOf = ({ problems }) => problems.map(({ reason, path }) => `${reason} ${path}`);
