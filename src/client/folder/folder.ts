import type { Capability } from '../../protocol/capabilities.ts';
import type { FolderInfo } from '../../protocol/schemas/folders.ts';
import { HcfsError } from '../base/errors.ts';
import { deriveFolderKeys, type FolderKeys, folderKeysOf } from '../crypto/keys.ts';
import { downloadInOrder } from '../download/download-many.ts';
import { type DownloadCalls, downloadCalls } from '../download/folder-calls.ts';
import { type EditCalls, editCalls } from '../edit/folder-calls.ts';
import { type FolderContext, folderRefOf, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { folderInfo, registerFolder, unregisterFolder } from '../files/registration.ts';
import { type ListingCalls, listingCalls } from '../listing/folder-calls.ts';
import { type Past, pastOf } from '../past/past.ts';
import { holdsAnotherPhrase } from '../past/phrase-check.ts';
import type { ClientOptions } from '../routes/client.ts';
import { type UploadCalls, uploadCalls } from '../upload/folder-calls.ts';
import { sendBatch, type Upload } from '../upload/send-batch.ts';

export interface FolderOptions extends ClientOptions {
  /** The recovery phrase. */
  phrase: string;
  key?: undefined;
  /** Names the folder, and goes into its key. Default "default". */
  label?: string;
  /** Tell the server only the sealed form of each path. */
  hideNames?: boolean;
  /** Accept files whose content or path is not encrypted, which the server could have made up. */
  allowPlain?: boolean;
}

export interface FolderKeyOptions extends Omit<FolderOptions, 'phrase' | 'key'> {
  /** The folder's own key, as `deriveFolderKey` gives it. */
  key: Uint8Array;
  phrase?: undefined;
}

interface Batches {
  upload(uploads: readonly Upload[]): Promise<PromiseSettledResult<FileVersion>[]>;
  download(files: readonly FileVersion[]): AsyncIterable<AsyncIterable<Uint8Array>>;
}

/** A folder as its owner sees it: everything is encrypted on the way out and checked on the way in. */
export interface Folder extends ListingCalls, UploadCalls, DownloadCalls, EditCalls {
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

  /** Whether it or its trash holds files of another recovery phrase, and none that this one opens. */
  isOfAnotherPhrase(): Promise<boolean>;

  /** @deprecated Use `uploadMany` and `downloadMany`. */
  readonly batches?: Batches;
}

function folderOf(context: FolderContext): Folder {
  const { connection, label, hash, hideNames } = context;
  return {
    label,
    hash,
    hideNames,
    ...listingCalls(context),
    ...uploadCalls(context),
    ...downloadCalls(context),
    ...editCalls(context),
    past: pastOf(context),
    withSignal: (signal) => folderOf({ ...context, ...folderRefOf({ ...connection, signal }, label) }),
    supports: (capability) => supports(context, capability),
    info: () => folderInfo(context),
    register: (deviceName) => registerFolder(context, deviceName),
    unregister: () => unregisterFolder(context),
    isOfAnotherPhrase: () => holdsAnotherPhrase(context),
    batches: {
      upload: (uploads) => sendBatch(context, uploads),
      async *download(files) {
        for await (const { content } of downloadInOrder(context, files)) yield content;
      },
    },
  };
}

function keysOf(label: string, phrase?: string, key?: Uint8Array): Promise<FolderKeys> {
  if (phrase !== undefined && key === undefined) return deriveFolderKeys(phrase, label);
  // The key is copied, so that the caller may wipe its own.
  if (phrase === undefined && key instanceof Uint8Array && key.length === 32)
    return folderKeysOf(Uint8Array.from(key));
  throw new HcfsError('invalid_argument', 'give either a recovery phrase or a folder key of 32 bytes');
}

/**
 * Opens a folder with the recovery phrase or with the folder's key. It makes no request, so the folder need not
 * exist yet. Throws `invalid_phrase`, or `invalid_argument` for a bad server, account, token or key.
 */
export async function openFolder(options: FolderOptions | FolderKeyOptions): Promise<Folder> {
  const { phrase, key, label = 'default', hideNames = false, allowPlain = false, ...connection } = options;
  const ref = folderRefOf(connection, label);
  return folderOf({ ...ref, keys: await keysOf(label, phrase, key), hideNames, allowPlain, offered: {} });
}
