import { blake3 } from '@noble/hashes/blake3.js';
import { bytesToHex, hexToBytes, utf8 } from '../../protocol/bytes.ts';
import { pathProblem, splitPath } from '../../protocol/paths.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { type Attributes, openAttributes } from '../crypto/attributes.ts';
import { openShortBlob, sealBlob } from '../crypto/cipher.ts';
import type { FolderContext } from './context.ts';

/** One revision of a file: all it takes to download, replace, move or delete it. It is plain JSON. */
export interface FileVersion {
  /** A valid relative path, in NFC. */
  path: string;
  /** The file's address. Another client may have hashed another spelling, so it is never recomputed. */
  pathHash: string;
  revisionId: string;
  revisionSeq: number;
  /** Of the plaintext. */
  size: number;
  saltedHash: string;
  encrypted: boolean;
  /** The server does not know the path. Replacing or moving the file keeps it so. */
  namesHidden: boolean;
  /** Set on a state of the past, which `download` then fetches from what is kept. */
  version?: number;
}

export interface RemoteFile extends FileVersion {
  /** Stays through renames and replacements. */
  id: string;
  createdAt: number;
  updatedAt: number;
  uploadedBy: string;
  /** Absent unless they were stored for this very content. */
  attributes?: Attributes;
}

/** A file that exists, but whose path cannot be trusted. It must never be taken for a deleted one. */
export interface UnreadableFile {
  id: string;
  pathHash: string;
  revisionId: string;
  /** `plain` files become readable with `allowPlain`. */
  reason: 'plain' | 'wrong_key' | 'bad_path';
  /** The server's unverified word, for messages only. */
  claimedPath: string | null;
}

export const isReadable = (file: RemoteFile | UnreadableFile): file is RemoteFile => 'path' in file;

/** The hashes under which a path may be stored: macOS clients hash its NFD spelling. */
export function hashesOf(path: string): string[] {
  const spellings = new Set([path.normalize('NFC'), path.normalize('NFD'), path]);
  return [...spellings].map((spelling) => bytesToHex(blake3(utf8(spelling))));
}

export const sealPath = ({ keys }: FolderContext, path: string): string =>
  bytesToHex(sealBlob(keys.secret, utf8(path)));

/** What the server is told of a path in the clear. */
export function visibleNames(path: string, hidden: boolean): { name: string | null; path: string | null } {
  return hidden ? { name: null, path: null } : { name: splitPath(path).leaf, path };
}

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function pathOf(context: FolderContext, entry: FileEntry): string | Pick<UnreadableFile, 'reason'> {
  const sealed = entry.encrypted_path !== '';
  // Without a seal, content or path is the server's word alone, so it could plant a file.
  if (!(sealed && entry.encrypted) && !context.allowPlain) return { reason: 'plain' };
  if (!sealed) return entry.relative_path ?? entry.file_name ?? { reason: 'bad_path' };
  try {
    return strictUtf8.decode(openShortBlob(context.keys.secret, hexToBytes(entry.encrypted_path)));
  } catch (error) {
    return { reason: error instanceof TypeError ? 'bad_path' : 'wrong_key' };
  }
}

/** Opens an entry's sealed path, and checks that it is a safe one and belongs to this entry. */
export function openEntry(context: FolderContext, entry: FileEntry): RemoteFile | UnreadableFile {
  const identity = { id: entry.id, pathHash: entry.path_hash, revisionId: entry.revision_id };
  const path = pathOf(context, entry);
  if (typeof path !== 'string') return { ...identity, ...path, claimedPath: entry.relative_path };
  if (pathProblem(path) || !hashesOf(path).includes(entry.path_hash)) {
    return { ...identity, reason: 'bad_path', claimedPath: entry.relative_path };
  }
  const sealed = entry.encrypted_attributes;
  const attributes = sealed && openAttributes(context.keys.secret, entry.salted_hash, sealed);
  return {
    ...identity,
    ...(attributes && { attributes }),
    path: path.normalize('NFC'),
    revisionSeq: entry.revision_seq,
    size: entry.size_bytes,
    saltedHash: entry.salted_hash,
    encrypted: entry.encrypted,
    namesHidden: entry.relative_path === null,
    createdAt: entry.created_at,
    updatedAt: entry.updated_at,
    uploadedBy: entry.uploaded_by,
  };
}
