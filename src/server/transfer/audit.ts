import { ProtocolError } from '../../protocol/errors.ts';
import type { AuditPage } from '../../protocol/schemas/admin.ts';
import { listBlobs } from '../blobs/bucket.ts';
import { listBlobOwners } from '../registry/upkeep/audit/blob-owners.ts';
import { auditAccounts, auditFolders } from '../registry/upkeep/audit/counters.ts';
import type { Stores } from './stores.ts';

// The audit walks the blobs, then the folders, then the accounts. Its cursor is `<stage>:<position>`.

const KEYS_A_PAGE = 1000;

type BlobFindings = Pick<AuditPage, 'missing_blobs' | 'orphan_blobs'> & { last: string | undefined };

/** Lays a page of R2's keys beside a page of the rows' keys, as far as both reach. */
async function compareBlobs({ db, bucket }: Stores, after: string): Promise<BlobFindings> {
  const { objects, truncated } = await listBlobs(bucket, after, KEYS_A_PAGE);
  const owners = await listBlobOwners(db, after, KEYS_A_PAGE);
  const ends = [truncated ? (objects.at(-1)?.key ?? after) : undefined, owners[KEYS_A_PAGE - 1]?.blob_key];
  const last = ends.filter((key) => key !== undefined).sort()[0];
  const isCovered = (key: string): boolean => last === undefined || key <= last;

  const stored = new Set(objects.map((object) => object.key));
  const owned = new Set(owners.map((owner) => owner.blob_key));
  return {
    last,
    missing_blobs: owners.flatMap(({ blob_key, ss58_address, folder_hash, file_id }) =>
      ss58_address !== null && folder_hash !== null && isCovered(blob_key) && !stored.has(blob_key)
        ? [{ blob_key, ss58_address, folder_hash, file_id }]
        : [],
    ),
    orphan_blobs: objects
      .filter(({ key }) => isCovered(key) && !owned.has(key))
      .map(({ key, size }) => ({ blob_key: key, size })),
  };
}

const inBoth = <Item extends { blob_key: string }>(first: Item[], second: Item[]): Item[] => {
  const keys = new Set(first.map((item) => item.blob_key));
  return second.filter((item) => keys.has(item.blob_key));
};

/** The two stores share no snapshot, so an upload or a sweep in flight looks like a finding, but not twice. */
async function auditBlobs(stores: Stores, after: string): Promise<BlobFindings> {
  const first = await compareBlobs(stores, after);
  if (first.missing_blobs.length + first.orphan_blobs.length === 0) return first;
  const second = await compareBlobs(stores, after);
  return {
    last: [first.last, second.last].filter((key) => key !== undefined).sort()[0],
    missing_blobs: inBoth(first.missing_blobs, second.missing_blobs),
    orphan_blobs: inBoth(first.orphan_blobs, second.orphan_blobs),
  };
}

const NOTHING = { missing_blobs: [], orphan_blobs: [], wrong_counters: [] };

/** One page of the comparison of R2, rows and counters. It changes nothing. */
export async function audit(stores: Stores, cursor = 'blobs:'): Promise<AuditPage> {
  const [, stage, position = ''] = /^(blobs|folders(?=:\d+$)|accounts):(.*)$/s.exec(cursor) ?? [];
  if (stage === 'blobs') {
    const { last, ...findings } = await auditBlobs(stores, position);
    return { ...NOTHING, ...findings, next_cursor: last === undefined ? 'folders:0' : `blobs:${last}` };
  }
  if (stage === 'folders') {
    const { wrong, next } = await auditFolders(stores.db, Number(position));
    return {
      ...NOTHING,
      wrong_counters: wrong,
      next_cursor: next === undefined ? 'accounts:' : `folders:${next}`,
    };
  }
  if (stage === 'accounts') {
    const { wrong, next } = await auditAccounts(stores.db, position);
    return { ...NOTHING, wrong_counters: wrong, next_cursor: next === undefined ? null : `accounts:${next}` };
  }
  throw new ProtocolError('invalid_request', 'cursor: expected the next_cursor of an earlier page');
}
