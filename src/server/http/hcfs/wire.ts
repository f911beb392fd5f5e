import type * as z from 'zod';
import { toByteArray } from '../../../protocol/bytes.ts';
import type { change } from '../../../protocol/schemas/changes.ts';
import type { fileEntry } from '../../../protocol/schemas/listings.ts';
import type { pastChange } from '../../../protocol/schemas/past.ts';
import type { ListedFile } from '../../registry/core/file-rows.ts';
import type { LoggedChange } from '../../registry/listings/change-rows.ts';
import type { CountedPage } from '../../registry/listings/page.ts';
import type { LoggedPast } from '../../registry/past/past-rows.ts';

// Field by field, so that no other column of a row ever reaches an answer.

export const wireFile = (file: ListedFile): z.input<typeof fileEntry> => ({
  id: file.id,
  path_hash: toByteArray(file.path_hash),
  salted_hash: toByteArray(file.salted_hash),
  size_bytes: file.size_bytes,
  revision_seq: file.revision_seq,
  revision_id: toByteArray(file.revision_id),
  encrypted_path: toByteArray(file.encrypted_path),
  encrypted_attributes: file.encrypted_attributes ? toByteArray(file.encrypted_attributes) : undefined,
  file_name: file.file_name,
  relative_path: file.relative_path,
  arion_hash: file.arion_hash,
  chunk_hashes: null,
  uploaded_by: file.uploaded_by,
  created_at: file.created_at,
  updated_at: file.updated_at,
  encrypted: file.encrypted === 1,
});

export const wireChange = (logged: LoggedChange): z.input<typeof change> => ({
  kind: logged.kind,
  id: logged.id,
  path_hash: toByteArray(logged.path_hash),
  old_path_hash: logged.old_path_hash === null ? null : toByteArray(logged.old_path_hash),
  revision_id: toByteArray(logged.revision_id),
  revision_seq: logged.revision_seq,
  actor: logged.actor,
  at: logged.at,
  file: logged.file && wireFile(logged.file),
});

export const wirePastChange = (logged: LoggedPast): z.input<typeof pastChange> => ({
  ...wireChange(logged),
  version: logged.version,
  at_ms: logged.at_ms,
  cursor: logged.cursor,
  batch: logged.batch,
  before: logged.before && wireFile(logged.before),
  purged: logged.purged,
  kept: logged.kept,
  kept_until: logged.kept_until,
  base_revision_id: logged.base_revision_id,
});

type PageFields = Omit<CountedPage<unknown>, 'items'>;

export function wirePage({ total_count, has_more, offset, limit }: PageFields): PageFields {
  return { total_count, has_more, offset, limit };
}
