import type {
  AttributeChange,
  ContentSource,
  FileVersion,
  Folder,
  RemoteFile,
  RemoteTree,
} from '../../client/index.ts';
import { clashOf, directoriesOf, hasCode, inParallelBySize } from '../../client/internal.ts';
import { attributesOf, hasAttributes } from '../../disk/attributes.ts';
import { privateParentsOf } from '../../disk/privacy.ts';
import { withSpooled } from '../../disk/spool.ts';
import { withContent } from '../../disk/stamps.ts';
import { type Checkpoints, type DiskUpload, uploadFromDisk } from '../../disk/upload.ts';
import { pathHash } from '../../protocol/paths.ts';
import { Failure } from '../base/failure.ts';
import { interruptible } from '../base/interrupt.ts';
import { problemOf, refusalOf } from '../remote/tree.ts';
import type { Source, Sources } from './sources.ts';
import { hasSameContent, type Tally, type Tracker, tallyTransfers } from './tally.ts';

export interface PutOptions {
  plain?: boolean;
  dryRun?: boolean;
  checkpoints?: Checkpoints;
}

/** Gives a function that tells which file an upload to a path would replace. It throws if the path is blocked. */
function occupantsIn(remote: RemoteTree, plain: boolean): (path: string) => RemoteFile | undefined {
  const stored = new Map(remote.files.map((file) => [file.path, file]));
  const unreadable = new Map(remote.unreadable.map((file) => [file.pathHash, file]));
  // Without a key, the server's word is all that tells where the encrypted files are.
  const claimed = plain ? remote.unreadable.flatMap((file) => file.claimedPath ?? []) : [];
  const taken = new Set([...stored.keys(), ...claimed]);
  const directories = directoriesOf(taken, remote.records);

  function obstacleOf(path: string): string | undefined {
    const blocker = unreadable.size > 0 ? unreadable.get(pathHash(path)) : undefined;
    if (blocker?.reason === 'plain')
      return 'a plain file is there; pass --plain, or remove it with `rm --plain`';
    if (plain && (stored.get(path)?.encrypted || blocker?.reason === 'wrong_key'))
      return 'an encrypted file is there; leave --plain out, or remove it';
    if (blocker) return `a file is there, and ${problemOf(blocker).message}`;
    const clash = stored.has(path) ? undefined : clashOf(path, taken, directories);
    return clash && `on the server, ${clash}; move or remove it`;
  }
  return (path) => {
    const obstacle = obstacleOf(path);
    if (obstacle) throw new Failure(obstacle);
    return stored.get(path);
  };
}

/** An upload keeps the names that the server already has. A move onto the same path replaces them. */
async function hideNameOf(folder: Folder, file: FileVersion): Promise<FileVersion> {
  if (!folder.hideNames || file.namesHidden) return file;
  const { moved, failures } = await folder.move([{ file, to: file.path }]);
  if (failures[0]) throw new Failure(`its name is still visible: ${refusalOf(failures[0]).message}`);
  return moved[0] ?? file;
}

/** The content is in place already, so a token that may not change these files is no failure. */
async function sendAttributes(folder: Folder, changes: AttributeChange[]): Promise<void> {
  if (changes.length === 0 || !(await folder.supports('attributes'))) return;
  await folder.setAttributes(changes).catch((error: unknown) => {
    if (!hasCode(error, 'forbidden')) throw error;
  });
}

export async function putFiles(
  folder: Folder,
  files: readonly Source[],
  remote: RemoteTree,
  { plain = false, dryRun = false, checkpoints }: PutOptions = {},
): Promise<Tally> {
  const occupantOf = occupantsIn(remote, plain);
  const touched: AttributeChange[] = [];
  const uploads = new Map<Source, DiskUpload>();

  /** Compares a file with what is stored, and adds it to `uploads` if it has to be sent encrypted. */
  async function prepare(source: Source, { record, ...tracker }: Tracker): Promise<void> {
    const { path, disk, file, isPrivateAt } = source;
    const replaces = occupantOf(path);
    const stored = replaces?.attributes;
    const privateParents = privateParentsOf(
      path,
      (directory) => isPrivateAt?.(directory),
      stored?.privateParents,
    );
    const attributes = { ...attributesOf(file.stat), privateParents };
    if (replaces && (await hasSameContent(folder, disk, file, replaces))) {
      if (dryRun) return record('unchanged');
      const version = await hideNameOf(folder, replaces);
      const isStale =
        !stored || !hasAttributes(file.stat, stored) || privateParents !== (stored.privateParents ?? 0);
      if (isStale && replaces.encrypted) touched.push({ file: version, attributes });
      return record('unchanged');
    }
    async function onDone(version?: FileVersion): Promise<void> {
      if (version) await hideNameOf(folder, version);
      record(replaces ? 'replaced' : 'added');
    }
    if (dryRun) await onDone();
    else if (plain)
      await onDone(await withContent(disk, file, (content) => folder.uploadPlain(path, content)));
    else uploads.set(source, { ...tracker, path, disk, file, replaces, attributes, onDone });
  }
  const sizeOf = ({ file }: Source): number => file.stat.size;
  // On Ctrl+C, the library ends an upload that has no checkpoint yet.
  const tally = await interruptible((signal) =>
    tallyTransfers('Copying', files.map(sizeOf), async (track) => {
      await inParallelBySize(files, sizeOf, async (source) => {
        signal.throwIfAborted();
        const tracker = track(source.path, sizeOf(source));
        await prepare(source, tracker).catch(tracker.onError);
      });
      const inOrder = files.flatMap((source) => uploads.get(source) ?? []);
      await uploadFromDisk(folder.withSignal(signal), inOrder, checkpoints);
    }),
  );
  await sendAttributes(folder, touched);
  return tally;
}

/** Stores all that a stream gives as one file. A dry run reads none of it. */
export async function putStream(
  folder: Folder,
  stream: AsyncIterable<Uint8Array>,
  path: string,
  remote: RemoteTree,
  { plain = false, dryRun = false }: PutOptions,
): Promise<Tally> {
  const replaces = occupantsIn(remote, plain)(path);
  const tally: Tally = { added: [], replaced: [], unchanged: [], bytes: 0, failed: [] };
  tally[replaces ? 'replaced' : 'added'].push(path);
  if (dryRun) return tally;
  const uploadSpooled = (content: ContentSource): Promise<FileVersion> =>
    plain ? folder.uploadPlain(path, content) : folder.upload(path, content, { replaces });
  const streams = !plain && (await folder.supports('stream_uploads'));
  const version = await (streams
    ? interruptible((signal) => folder.withSignal(signal).upload(path, stream, { replaces }))
    : withSpooled(stream, uploadSpooled));
  return { ...tally, bytes: (await hideNameOf(folder, version)).size };
}

/** The empty directories of `local` that are to be recorded. It notes there those that cannot be. */
export function directoriesToRecord(folder: Folder, local: Sources, remote: RemoteTree): string[] {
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
  return wanted;
}
