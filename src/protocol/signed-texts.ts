import type { RestoreEntry } from './schemas/past.ts';

// HCFS fixes the exact wording of the signed texts for an upload and for a rename.

export const uploadText = (ciphertextHash: string): string =>
  `I here by declare that the file with hash ${ciphertextHash} that i am uploading is in par with the ToS of the provider`;

/** This text is our own addition to HCFS. The hashes are in the order of the blobs. */
export const batchUploadText = (ciphertextHashes: readonly string[]): string =>
  `I hereby declare that the files that I am uploading keep to the provider's terms of service. Their hashes are: ${ciphertextHashes.join(',')}`;

export interface HashPair {
  old_path_hash: string;
  new_path_hash: string;
}

/** The order in which renames are signed, checked and answered. Lower-case hex sorts as its bytes do. */
export const inSigningOrder = <Pair extends HashPair>(pairs: readonly Pair[]): Pair[] =>
  pairs.toSorted((a, b) =>
    a.old_path_hash < b.old_path_hash ? -1 : Number(a.old_path_hash > b.old_path_hash),
  );

export function renameText(pairs: readonly HashPair[]): string {
  const list = inSigningOrder(pairs).map((pair) => `${pair.old_path_hash}:${pair.new_path_hash}`);
  return `I hereby declare that I am renaming the following files on HCFS with the understanding that I have read and agree to the Terms of Service: ${list.join(',')}`;
}

export const restoreText = (folderHash: string, entries: readonly RestoreEntry[]): string =>
  `I am restoring these files of the folder ${folderHash}: ${entries
    .map(
      ({ id, base_revision_id, deleted, version }) => `${id}:${base_revision_id}:${deleted}:${version ?? ''}`,
    )
    .join(',')}`;
