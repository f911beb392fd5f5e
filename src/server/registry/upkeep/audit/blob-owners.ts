import { eq, gt, type SQL, sql } from 'drizzle-orm';
import { batch } from '../../core/database.ts';
import { isPiecedKey } from '../../core/pieces.ts';
import {
  chunks,
  files,
  folders,
  garbage,
  pieces,
  SHARE_SESSION,
  sessions,
  shares,
  versions,
} from '../../core/schema.ts';

export interface BlobOwner {
  blob_key: string;
  ss58_address: string | null;
  /** Null if the object may already be deleted: garbage, or part of an unregistered folder. Empty for a share. */
  folder_hash: string | null;
  file_id: string | null;
}

/** Excludes a blob that has all its pieces, as its key names no object. One that lacks some is reported as missing. */
const lacksPieces = ({ blob_key, blob_bytes }: typeof files | typeof versions | typeof shares): SQL =>
  sql`(not ${isPiecedKey(blob_key)} or ${blob_bytes} is not (select sum(${pieces.bytes}) from ${pieces} where ${eq(pieces.blob_key, blob_key)}))`;

/** The first `limit` rows that own a key after `after`, in key order, from one snapshot. */
export async function listBlobOwners(db: D1Database, after: string, limit: number): Promise<BlobOwner[]> {
  const owners = await batch(db, [
    sql<BlobOwner[]>`
      select ${files.blob_key}, ${folders.account} as ss58_address, ${folders.hash} as folder_hash, ${files.path_hash} as file_id
      from ${files} left join ${folders} on ${eq(folders.id, files.folder_id)}
      where ${gt(files.blob_key, after)} and ${lacksPieces(files)} order by ${files.blob_key} limit ${limit}`,
    sql<BlobOwner[]>`
      select ${versions.blob_key}, ${versions.account} as ss58_address, ${folders.hash} as folder_hash, null as file_id
      from ${versions} left join ${folders} on ${eq(folders.id, versions.folder_id)}
      where ${gt(versions.blob_key, after)} and ${lacksPieces(versions)} order by ${versions.blob_key} limit ${limit}`,
    sql<BlobOwner[]>`
      select ${shares.blob_key}, ${shares.account} as ss58_address, '' as folder_hash, null as file_id
      from ${shares} where ${gt(shares.blob_key, after)} and ${lacksPieces(shares)} order by ${shares.blob_key} limit ${limit}`,
    sql<BlobOwner[]>`
      select ${chunks.blob_key}, ${sessions.account} as ss58_address,
        iif(${eq(sessions.folder_id, SHARE_SESSION)}, '', ${folders.hash}) as folder_hash, null as file_id
      from ${chunks} left join ${sessions} on ${eq(sessions.id, chunks.session_id)}
        left join ${folders} on ${eq(folders.id, sessions.folder_id)}
      where ${gt(chunks.blob_key, after)} order by ${chunks.blob_key} limit ${limit}`,
    sql<BlobOwner[]>`
      select ${garbage.blob_key}, null as ss58_address, null as folder_hash, null as file_id
      from ${garbage} where ${gt(garbage.blob_key, after)} order by ${garbage.blob_key} limit ${limit}`,
    sql<BlobOwner[]>`
      select ${pieces.piece_key} as blob_key, coalesce(${folders.account}, ${shares.account}) as ss58_address,
        iif(${shares.row} is null, ${folders.hash}, '') as folder_hash, ${files.path_hash} as file_id
      from ${pieces} left join ${files} on ${eq(files.blob_key, pieces.blob_key)}
        left join ${versions} on ${eq(versions.blob_key, pieces.blob_key)}
        left join ${shares} on ${eq(shares.blob_key, pieces.blob_key)}
        left join ${garbage} on ${eq(garbage.blob_key, pieces.blob_key)}
        left join ${folders} on ${folders.id} = coalesce(${files.folder_id}, ${versions.folder_id})
      where ${gt(pieces.piece_key, after)} and coalesce(${files.row}, ${versions.row}, ${shares.row}, ${garbage.due_at}) is not null
      order by ${pieces.piece_key} limit ${limit}`,
  ]);
  return owners
    .flat()
    .sort((a, b) => (a.blob_key < b.blob_key ? -1 : 1))
    .slice(0, limit);
}
