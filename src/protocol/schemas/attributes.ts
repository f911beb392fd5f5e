import * as z from 'zod';
import { accountBody, count, distinct, encryptedAttributes, folderHash, hex64 } from './fields.ts';

const attributesEntry = z.object({
  path_hash: hex64,
  base_revision_id: hex64,
  encrypted_attributes: encryptedAttributes.describe('Empty clears them.'),
});
export type AttributesEntry = z.output<typeof attributesEntry>;

export const setAttributesRequest = accountBody({
  folder_hash: folderHash,
  entries: z.array(attributesEntry).check(distinct('entries', 'path_hash')),
});

const attributesFailureReason = z.enum(['not_found', 'forbidden', 'revision_mismatch']);
export type AttributesFailureReason = z.output<typeof attributesFailureReason>;

export const setAttributesResponse = z.object({
  updated: count,
  errors: z.array(z.object({ path_hash: hex64, reason: attributesFailureReason })),
});
