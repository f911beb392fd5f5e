import { ProtocolError } from '../../protocol/errors.ts';
import type { AuditPage } from '../../protocol/schemas/admin.ts';
import { listBlobs } from '../blobs/bucket.ts';
import { allDatabases } from '../databases/bindings.ts';
import type { Env } from '../env.ts';
import { findAccountDatabases } from '../registry/accounts/places.ts';
import { listBlobOwners } from '../registry/upkeep/audit/blob-owners.ts';
import { auditAccounts, auditFolders } from '../registry/upkeep/audit/counters.ts';

// The audit walks the blobs, then each database's folders and accounts. Its cursor is `<stage>:<position>`, or
// `<stage>@<database>:<position>` beyond the first database.
//
// All databases share the bucket, so an object is an orphan only if no database owns it. If any database cannot be
// queried, the audit fails rather than guess.

const KEYS_PER_PAGE = 1000;
/** The limit for all databases together. */
const OWNERS_PER_PAGE = 10_000;

interface Everything {
  dbs: D1Database[];
  bucket: R2Bucket;
}

type BlobFindings = Pick<AuditPage, 'missing_blobs' | 'orphan_blobs'> & { last: string | undefined };

/** Compares a page of R2's keys with a page of each database's keys, up to the last key that all pages cover. */
async function compareBlobs({ dbs, bucket }: Everything, after: string): Promise<BlobFindings> {
  const { objects, truncated } = await listBlobs(bucket, after, KEYS_PER_PAGE);
  const limit = Math.min(KEYS_PER_PAGE, Math.ceil(OWNERS_PER_PAGE / dbs.length));
  const pages = await Promise.all(dbs.map((db) => listBlobOwners(db, after, limit)));
  const owners = pages.flat();
  const ends = [
    truncated ? (objects.at(-1)?.key ?? after) : undefined,
    ...pages.map((page) => page[limit - 1]?.blob_key),
  ];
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

/** R2 and D1 share no snapshot, so an upload or sweep in flight looks like a fault. Only faults seen twice count. */
async function auditBlobs(stores: Everything, after: string): Promise<BlobFindings> {
  const first = await compareBlobs(stores, after);
  if (first.missing_blobs.length + first.orphan_blobs.length === 0) return first;
  const second = await compareBlobs(stores, after);
  return {
    last: [first.last, second.last].filter((key) => key !== undefined).sort()[0],
    missing_blobs: inBoth(first.missing_blobs, second.missing_blobs),
    orphan_blobs: inBoth(first.orphan_blobs, second.orphan_blobs),
  };
}

/** Finds accounts with rows here that are assigned to another database, as after a faulty database restore. */
async function findMisplaced(
  first: D1Database,
  number: number,
  addresses: string[],
): Promise<AuditPage['wrong_counters']> {
  const places = await findAccountDatabases(first, addresses);
  return addresses
    .map((ss58_address) => ({
      ss58_address,
      folder_hash: null,
      counter: 'database',
      stored: places.get(ss58_address) ?? 1,
      actual: number,
    }))
    .filter(({ stored, actual }) => stored !== actual);
}

const NOTHING = { missing_blobs: [], orphan_blobs: [], wrong_counters: [] };

const CURSOR = /^(blobs(?=:)|folders(?=[@\d]*:\d+$)|accounts)(?:@(\d+))?:(.*)$/s;

const cursorAt = (stage: string, number: number, position: string | number): string =>
  `${stage}${number === 1 ? '' : `@${number}`}:${position}`;

/** One page of the comparison of R2, rows and counters. It changes nothing. */
export async function audit(env: Env, cursor = 'blobs:'): Promise<AuditPage> {
  const [, stage, digits = '1', position = ''] = CURSOR.exec(cursor) ?? [];
  const dbs = await allDatabases(env);
  const number = Number(digits);
  const db = dbs[number - 1];
  if (!stage || !db) {
    throw new ProtocolError('invalid_request', 'cursor: expected the next_cursor of an earlier page');
  }
  if (stage === 'blobs') {
    const { last, ...findings } = await auditBlobs({ dbs, bucket: env.BLOBS }, position);
    return { ...NOTHING, ...findings, next_cursor: last === undefined ? 'folders:0' : `blobs:${last}` };
  }
  if (stage === 'folders') {
    const { wrong, next } = await auditFolders(db, Number(position));
    const next_cursor = next === undefined ? cursorAt('accounts', number, '') : cursorAt(stage, number, next);
    return { ...NOTHING, wrong_counters: wrong, next_cursor };
  }
  const { wrong, next, addresses } = await auditAccounts(db, position);
  const misplaced = dbs.length > 1 ? await findMisplaced(env.DB, number, addresses) : [];
  const afterwards = number < dbs.length ? cursorAt('folders', number + 1, 0) : null;
  return {
    ...NOTHING,
    wrong_counters: [...wrong, ...misplaced],
    next_cursor: next === undefined ? afterwards : cursorAt(stage, number, next),
  };
}
