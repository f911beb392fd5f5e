import type { Capability } from '../../protocol/capabilities.ts';
import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import type { ClientOptions } from '../client.ts';
import { deriveFolderKeys } from '../crypto/keys.ts';
import { type Past, pastOf } from '../past/past.ts';
import { holdsAnotherPhrase } from '../phrase-check.ts';
import type { RemoteTree } from '../tree/tree.ts';
import { type AttributeChange, type AttributeResult, setAttributes } from './attributes.ts';
import { type Changes, type ChangesOptions, changesSince, type FileChange, historyOf } from './changes.ts';
import { type Content, saltedHashOf } from './content.ts';
import { type FolderContext, placeOf, supports } from './context.ts';
import { addDirectories, listDirectories, removeDirectories } from './directories.ts';
import { downloadFile } from './download.ts';
import { downloadMany } from './download-many.ts';
import type { FileVersion, RemoteFile } from './files.ts';
import { type DirectoryListing, listDirectory, listTree } from './list-parts.ts';
import { findFile, type Listing, listFiles } from './listing.ts';
import { type MoveResult, moveFiles } from './move.ts';
import { type Move, splitMoves } from './move-batches.ts';
import { readRange } from './read-range.ts';
import { folderInfo, registerFolder, unregisterFolder } from './registration.ts';
import { type Removable, type RemoveResult, removeFiles } from './remove.ts';
import { largestFile, type UploadOptions, uploadFile } from './upload.ts';
import { type Upload, uploadMany } from './upload-many.ts';
import { uploadPlainFile } from './upload-plain.ts';

export interface FolderOptions extends ClientOptions {
  phrase: string;
  /** Names the folder, and goes into its key. Default "default". */
  label?: string;
  /** Tell the server only the sealed form of each path. */
  hideNames?: boolean;
  /** Accept files whose content or path is not encrypted, which the server could have made up. */
  allowPlain?: boolean;
}

export interface Batches {
  upload(uploads: readonly Upload[]): Promise<PromiseSettledResult<FileVersion>[]>;
  download(files: readonly FileVersion[]): AsyncIterable<AsyncIterable<Uint8Array>>;
}

/** A folder as its owner sees it: everything is encrypted on the way out and checked on the way in. */
export interface Folder {
  readonly label: string;
  readonly hash: string;
  readonly hideNames: boolean;
  /** Versions, the trash, and the way back to them. */
  readonly past: Past;
  /** The same folder, with every call made through it ended by `signal`. */
  withSignal(signal: AbortSignal): Folder;

  /** Whether the server offers one of the `capabilities` of `/health`. It asks once. */
  supports(capability: Capability): Promise<boolean>;

  /** Undefined while the folder is not registered. */
  info(): Promise<FolderInfo | undefined>;
  /** False if the folder was registered already. */
  register(deviceName?: string): Promise<boolean>;
  /** Deletes every file for good. Gives their number, or null if that answer was lost. */
  unregister(): Promise<number | null>;

  list(): Promise<Listing>;
  /** What lies directly in a directory. The root is "". */
  listDirectory(path: string): Promise<DirectoryListing>;
  /** At least all that is at, beneath and above these paths. Without any, the whole folder. */
  listTree(paths?: readonly string[]): Promise<RemoteTree>;
  /** Whether it or its trash holds files of another recovery phrase, and none that this one opens. */
  isOfAnotherPhrase(): Promise<boolean>;
  find(path: string): Promise<RemoteFile | undefined>;
  /** All that happened since `cursor`, waiting up to `wait` seconds for something. May throw `cursor_expired`. */
  changes(cursor: string, options?: ChangesOptions): Promise<Changes>;
  /** Newest first, across renames. */
  history(file: FileVersion): Promise<FileChange[]>;

  /** The `saltedHash` that this content would have, to tell whether a file already holds it. */
  saltedHash(content: Content): Promise<string>;
  /** The most bytes that a file may have on this server. */
  largestFile(): Promise<number>;
  upload(
    path: string,
    content: Content | AsyncIterable<Uint8Array>,
    options?: UploadOptions,
  ): Promise<FileVersion>;
  /** Stores content that the server can read. */
  uploadPlain(path: string, content: Content): Promise<FileVersion>;
  /** The content counts only if the iteration ends without an error. */
  download(file: FileVersion): AsyncIterable<Uint8Array>;
  /** Up to `length` bytes from `offset`. It fetches only the frames that hold them. */
  read(file: FileVersion, offset: number, length: number): AsyncIterable<Uint8Array>;
  /** What `transferAll` sends small files by. It is no promise to programs. */
  readonly batches?: Batches;
  /** Gives files another time and mode, and no new revision. A file that has changed since is spared. */
  setAttributes(changes: readonly AttributeChange[]): Promise<AttributeResult>;

  /** One atomic batch, in which swaps and chains work. Throws `batch_too_large` past its limits. */
  move(moves: readonly Move[]): Promise<MoveResult>;
  /** Batches for `move`, to be sent in order. There is one if the moves fit one. */
  splitMoves(moves: readonly Move[]): Move[][];
  /** Deletes each file unless it has changed since the given revision. */
  remove<File extends Removable>(files: readonly File[]): Promise<RemoveResult<File>>;

  /** The records that keep empty directories. The server sees their paths. */
  listDirectories(): Promise<string[]>;
  addDirectories(paths: readonly string[]): Promise<void>;
  removeDirectories(paths: readonly string[]): Promise<void>;
}

function folderOf(context: FolderContext): Folder {
  const { connection, label, hash, hideNames } = context;
  return {
    label,
    hash,
    hideNames,
    past: pastOf(context),
    withSignal: (signal) => folderOf({ ...context, ...placeOf({ ...connection, signal }, label) }),
    supports: (capability) => supports(context, capability),
    info: () => folderInfo(context),
    register: (deviceName) => registerFolder(context, deviceName),
    unregister: () => unregisterFolder(context),
    list: () => listFiles(context),
    listDirectory: (path) => listDirectory(context, path),
    listTree: (paths) => listTree(context, paths),
    isOfAnotherPhrase: () => holdsAnotherPhrase(context),
    find: (path) => findFile(context, path),
    changes: (cursor, options) => changesSince(context, cursor, options),
    history: (file) => historyOf(context, file),
    saltedHash: (content) => saltedHashOf(connection.account, content, connection.signal),
    largestFile: () => largestFile(context),
    upload: (path, content, options = {}) => uploadFile(context, path, content, options),
    uploadPlain: (path, content) => uploadPlainFile(context, path, content),
    download: (file) => downloadFile(context, file),
    read: (file, offset, length) => readRange(context, file, offset, length),
    batches: {
      upload: (uploads) => uploadMany(context, uploads),
      download: (files) => downloadMany(context, files),
    },
    setAttributes: (changes) => setAttributes(context, changes),
    move: (moves) => moveFiles(context, moves),
    splitMoves,
    remove: (files) => removeFiles(context, files),
    listDirectories: () => listDirectories(context),
    addDirectories: (paths) => addDirectories(context, paths),
    removeDirectories: (paths) => removeDirectories(context, paths),
  };
}

/** Derives the folder's keys. It makes no request. */
export async function openFolder(options: FolderOptions): Promise<Folder> {
  const { phrase, label = 'default', hideNames = false, allowPlain = false, ...connection } = options;
  const place = placeOf(connection, label);
  return folderOf({
    ...place,
    keys: await deriveFolderKeys(phrase, label),
    hideNames,
    allowPlain,
    offered: {},
  });
}
