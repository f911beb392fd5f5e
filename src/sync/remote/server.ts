import {
  type Attributes,
  type FileVersion,
  type Folder,
  HcfsError,
  type RemoteFile as ListedFile,
  type UnreadableFile,
} from '../../client/index.ts';
import { isOutage } from '../../client/internal.ts';
import type { RemoteFile } from '../trees.ts';

/** As much of a folder as a sync uses. */
export type Server = Pick<
  Folder,
  | 'label'
  | 'hideNames'
  | 'supports'
  | 'info'
  | 'register'
  | 'mirror'
  | 'isOfAnotherPhrase'
  | 'changes'
  | 'saltedHash'
  | 'largestFile'
  | 'uploadMany'
  | 'upload'
  | 'downloadMany'
  | 'setAttributes'
  | 'move'
  | 'splitMoves'
  | 'remove'
  | 'addDirectories'
  | 'removeDirectories'
> & { past: Pick<Folder['past'], 'history'> };

/** The server refused or spoilt one file, and may well take the next. */
export const isRefusal = (error: unknown): error is HcfsError =>
  error instanceof HcfsError && error.code !== 'unauthorized' && !isOutage(error);

export const fromVersion = (id: string, version: FileVersion & { attributes?: Attributes }): RemoteFile => ({
  id,
  path: version.path,
  pathHash: version.pathHash,
  hash: version.saltedHash,
  size: version.size,
  revision: version.revisionId,
  sequence: version.revisionSeq,
  namesHidden: version.namesHidden,
  attributes: version.attributes,
});

export const toVersion = (file: RemoteFile): FileVersion => ({
  path: file.path,
  pathHash: file.pathHash,
  saltedHash: file.hash,
  size: file.size,
  revisionId: file.revision,
  revisionSeq: file.sequence,
  namesHidden: file.namesHidden,
  encrypted: true,
});

const UNREADABLE: Record<UnreadableFile['reason'], string> = {
  plain: 'it is not encrypted, so the server could have made it up',
  wrong_key: 'it was stored with another recovery phrase, or has been altered',
  bad_path: 'its path is not a valid one, or belongs to another file',
};

const fromUnreadable = (file: UnreadableFile): RemoteFile => ({
  id: file.id,
  path: file.claimedPath?.normalize('NFC') || `(file ${file.pathHash})`,
  pathHash: file.pathHash,
  hash: 'unreadable',
  size: 0,
  revision: file.revisionId,
  sequence: 0,
  namesHidden: false,
  problem: UNREADABLE[file.reason],
});

export const fromListed = (file: ListedFile | UnreadableFile): RemoteFile =>
  'reason' in file ? fromUnreadable(file) : fromVersion(file.id, file);
