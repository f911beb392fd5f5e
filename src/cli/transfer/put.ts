import { createHash } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CHUNK_BYTES } from '../../client/folder/session.ts';
import type { ContentSource, FileVersion, Folder, UploadOptions } from '../../client/index.ts';
import { clashOf, directoriesOf, type RemoteTree } from '../../client/tree/tree.ts';
import { pathHash } from '../../protocol/paths.ts';
import { Failure } from '../failure.ts';
import { withFileSource } from '../local/file-source.ts';
import type { LocalFile, LocalTree } from '../local/walk.ts';
import { refusalOf } from '../remote/refusals.ts';
import { problemOf } from '../remote/tree.ts';
import { readTextFile, replacePrivateFile } from '../settings/text-files.ts';
import { hasSameContent, type Transferred, transferAll } from './schedule.ts';

export interface PutOptions {
  plain?: boolean;
  /** Where the checkpoints of large uploads wait for the next try. */
  checkpoints?: string;
}

async function uploadResumably(
  folder: Folder,
  path: string,
  source: ContentSource,
  options: UploadOptions,
  checkpoints: string | undefined,
): Promise<FileVersion> {
  if (!checkpoints || source.size <= CHUNK_BYTES) return folder.upload(path, source, options);
  const file = join(
    checkpoints,
    `${createHash('sha256').update(`${folder.hash}/${path}`).digest('hex')}.json`,
  );
  // A checkpoint that cannot be read costs only a fresh start.
  const checkpoint = await readTextFile(file).catch(() => undefined);
  const onCheckpoint = (text: string): Promise<void> => replacePrivateFile(file, text);
  const stored = await folder.upload(path, source, { ...options, checkpoint, onCheckpoint });
  await rm(file, { force: true });
  return stored;
}

/** An upload keeps the names that the server already has. A move onto the same path replaces them. */
async function hideNameOf(folder: Folder, file: FileVersion): Promise<void> {
  const [failure] = (await folder.move([{ file, to: file.path }])).failures;
  if (failure) throw new Failure(`its name is still visible: ${refusalOf(failure).message}`);
}

export function putFiles(
  folder: Folder,
  files: readonly LocalFile[],
  remote: RemoteTree,
  { plain = false, checkpoints }: PutOptions = {},
): Promise<Transferred> {
  const stored = new Map(remote.files.map((file) => [file.path, file]));
  const unreadable = new Map(remote.unreadable.map((file) => [file.pathHash, file]));
  const directories = directoriesOf(stored.keys(), remote.records);

  function obstacleOf(path: string): string | undefined {
    const blocker = unreadable.get(pathHash(path));
    if (blocker?.reason === 'plain')
      return 'a plain file is there; pass --plain, or remove it with `rm --plain`';
    if (blocker) return `a file is there, and ${problemOf(blocker).message}`;
    if (plain && stored.get(path)?.encrypted)
      return 'an encrypted file is there; leave --plain out, or remove it';
    const clash = stored.has(path) ? undefined : clashOf(path, stored, directories);
    return clash && `on the server, ${clash}; move or remove it`;
  }

  return transferAll(files, async ({ path, diskPath }, onProgress) => {
    const obstacle = obstacleOf(path);
    if (obstacle) throw new Failure(obstacle);
    const replaces = stored.get(path);
    const unchanged = replaces !== undefined && (await hasSameContent(folder, diskPath, replaces));
    const upload = (source: ContentSource): Promise<FileVersion> =>
      plain
        ? folder.uploadPlain(path, source)
        : uploadResumably(folder, path, source, { replaces, onProgress }, checkpoints);
    const version = unchanged ? replaces : await withFileSource(diskPath, upload);
    if (folder.hideNames && !version.namesHidden) await hideNameOf(folder, version);
    return unchanged ? 'unchanged' : 'transferred';
  });
}

/** Records the empty directories of `local`, and notes there those that cannot be. */
export async function putDirectories(folder: Folder, local: LocalTree, remote: RemoteTree): Promise<void> {
  const files = new Set(remote.files.map((file) => file.path));
  const known = directoriesOf(files, remote.records);
  const wanted: string[] = [];
  for (const path of local.emptyDirectories.filter((each) => !known.has(each))) {
    const clash = clashOf(`${path}/`, files, known);
    if (clash) local.failed.push({ path, message: `on the server, ${clash}; move or remove it` });
    else if (folder.hideNames)
      local.skipped.push({ path, message: 'an empty directory, whose name cannot be hidden' });
    else wanted.push(path);
  }
  await folder.addDirectories(wanted);
}
