import { pathHash } from '../../protocol/paths.ts';
import type { BatchEntry } from '../../protocol/schemas/batches.ts';
import type { FileEntry } from '../../protocol/schemas/listings.ts';
import { uploadText } from '../../protocol/signed-texts.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { type Attributes, sealAttributes } from '../crypto/attributes.ts';
import { sign } from '../crypto/keys.ts';
import { checkedPath, type FolderContext, settleWrite } from '../files/context.ts';
import { type FileVersion, sealPath, visibleNames } from '../files/entries.ts';
import type { UploadManifest } from '../http/wire.ts';
import { findEntry } from '../listing/listing.ts';
import type { Client } from '../routes/client.ts';

/** Where an upload goes, and what it expects to find there. */
export interface Destination {
  path: string;
  pathHash: string;
  baseRevisionId: string | null;
  revisionSeq: number;
  namesHidden: boolean;
  attributes?: Attributes;
}

export interface BlobFacts {
  size: number;
  saltedHash: string;
  ciphertextHash: string;
}

export interface DestinationOptions {
  /** The revision to replace. Without it the path must be free; otherwise the error is `conflict`. */
  replaces?: FileVersion;
  /** Hides this file's name, as `hideNames` does for all. */
  hideName?: boolean;
  /** Stored sealed. Without them, the file has none from now on. */
  attributes?: Attributes;
}

/** Checks the path, and gives the upload's destination and the context to send it in. */
export function prepareUpload(
  folder: FolderContext,
  path: string,
  { replaces, hideName, attributes }: DestinationOptions,
): { context: FolderContext; destination: Destination } {
  const context = hideName ? { ...folder, hideNames: true } : folder;
  const destination = {
    path: checkedPath(path),
    pathHash: replaces?.pathHash ?? pathHash(path),
    baseRevisionId: replaces?.revisionId ?? null,
    revisionSeq: (replaces?.revisionSeq ?? 0) + 1,
    // A replacement cannot make the server forget a name that it already has.
    namesHidden: replaces ? replaces.namesHidden : context.hideNames,
    attributes,
  };
  if (replaces && replaces.path !== destination.path) {
    throw new HcfsError('invalid_argument', `an upload to ${path} cannot replace ${replaces.path}`);
  }
  return { context, destination };
}

/** What a manifest and an entry of a batch both say. */
export function describeUpload(
  context: FolderContext,
  destination: Destination,
  blob: BlobFacts,
): Omit<BatchEntry, 'ciphertext_size'> {
  const names = visibleNames(destination.path, destination.namesHidden || context.hideNames);
  const { attributes } = destination;
  return {
    ciphertext_hash: blob.ciphertextHash,
    size_bytes: blob.size,
    salted_hash: blob.saltedHash,
    path_hash: destination.pathHash,
    revision_seq: destination.revisionSeq,
    base_revision_id: destination.baseRevisionId,
    encrypted_path: sealPath(context, destination.path),
    encrypted_attributes: attributes && sealAttributes(context.keys.secret, blob.saltedHash, attributes),
    file_name: names.name,
    relative_path: names.path,
  };
}

export async function signedManifest(
  context: FolderContext,
  destination: Destination,
  blob: BlobFacts,
): Promise<UploadManifest> {
  return {
    ...(await sign(context.keys, uploadText(blob.ciphertextHash))),
    ...describeUpload(context, destination, blob),
    folder_hash: context.hash,
    timestamp: Math.floor(Date.now() / 1000),
  };
}

export const versionOf = (
  { path, pathHash, revisionSeq, namesHidden }: Destination,
  { size, saltedHash }: BlobFacts,
  revisionId: string,
): FileVersion => ({
  path,
  pathHash,
  size,
  saltedHash,
  encrypted: true,
  namesHidden,
  revisionSeq,
  revisionId,
});

/** The upload's version, if this upload made the entry. The nonce is random, so no other blob has its hash. */
export const recognise = (
  destination: Destination,
  blob: BlobFacts,
  entry: FileEntry | undefined,
): FileVersion | undefined =>
  entry?.arion_hash === blob.ciphertextHash
    ? { ...versionOf(destination, blob, entry.revision_id), revisionSeq: entry.revision_seq }
    : undefined;

/** Runs the request that makes an upload a file. */
export async function commitUpload(
  context: FolderContext,
  destination: Destination,
  blob: BlobFacts,
  commit: (client: Client) => Promise<{ revision_id: string }>,
): Promise<FileVersion> {
  const result = await settleWrite<FileVersion | HcfsError>(
    context,
    (client) =>
      commit(client).then(
        (answer) => versionOf(destination, blob, answer.revision_id),
        // A second copy of the request conflicts with the first.
        (error: unknown) => (hasCode(error, 'conflict') ? error : Promise.reject(error)),
      ),
    async () => recognise(destination, blob, await findEntry(context, destination.pathHash)),
    (answer) => answer instanceof HcfsError,
  );
  if (result instanceof HcfsError) throw result;
  return result;
}
