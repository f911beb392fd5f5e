import { pathHash } from '../../protocol/paths.ts';
import { uploadText } from '../../protocol/signed-texts.ts';
import type { Client } from '../client.ts';
import { type Attributes, sealAttributes } from '../crypto/attributes.ts';
import { sign } from '../crypto/keys.ts';
import type { UploadManifest } from '../http/wire.ts';
import { checkedPath, type FolderContext, settleWrite } from './context.ts';
import { type FileVersion, sealPath, visibleNames } from './files.ts';
import { findEntry } from './listing.ts';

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

export function destinationOf(context: FolderContext, path: string, replaces?: FileVersion): Destination {
  return {
    path: checkedPath(path),
    pathHash: replaces?.pathHash ?? pathHash(path),
    baseRevisionId: replaces?.revisionId ?? null,
    revisionSeq: (replaces?.revisionSeq ?? 0) + 1,
    // A replacement cannot make the server forget a name that it already has.
    namesHidden: replaces ? replaces.namesHidden : context.hideNames,
  };
}

export async function signedManifest(
  context: FolderContext,
  destination: Destination,
  blob: BlobFacts,
): Promise<UploadManifest> {
  const names = visibleNames(destination.path, destination.namesHidden || context.hideNames);
  const { attributes } = destination;
  return {
    ...(await sign(context.keys, uploadText(blob.ciphertextHash))),
    folder_hash: context.hash,
    ciphertext_hash: blob.ciphertextHash,
    size_bytes: blob.size,
    salted_hash: blob.saltedHash,
    timestamp: Math.floor(Date.now() / 1000),
    path_hash: destination.pathHash,
    revision_seq: destination.revisionSeq,
    base_revision_id: destination.baseRevisionId,
    encrypted_path: sealPath(context, destination.path),
    encrypted_attributes: attributes && sealAttributes(context.keys.secret, blob.saltedHash, attributes),
    file_name: names.name,
    relative_path: names.path,
  };
}

/** Runs the request that makes an upload a file. The nonce is random, so the blob's hash marks it as ours. */
export function commitUpload(
  context: FolderContext,
  { path, pathHash, revisionSeq, namesHidden }: Destination,
  { size, saltedHash, ciphertextHash }: BlobFacts,
  commit: (client: Client) => Promise<{ revision_id: string }>,
): Promise<FileVersion> {
  const version = { path, pathHash, size, saltedHash, encrypted: true, namesHidden };
  return settleWrite(
    context,
    async (client) => ({ ...version, revisionSeq, revisionId: (await commit(client)).revision_id }),
    async () => {
      const entry = await findEntry(context, pathHash);
      if (entry?.arion_hash !== ciphertextHash) return undefined;
      return { ...version, revisionSeq: entry.revision_seq, revisionId: entry.revision_id };
    },
  );
}
