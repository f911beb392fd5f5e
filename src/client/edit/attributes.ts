import { BATCH_LIMITS } from '../../protocol/limits.ts';
import type { AttributesFailureReason } from '../../protocol/schemas/attributes.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError } from '../base/errors.ts';
import { type Attributes, sealAttributes } from '../crypto/attributes.ts';
import { type FolderContext, supports } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';

export interface AttributeChange {
  file: FileVersion;
  attributes: Attributes;
}

export interface AttributeResult {
  failures: { file: FileVersion; reason: AttributesFailureReason }[];
}

/** Two hashes in hex, the sealed bytes as numbers, and the names of the three. */
const ENTRY_BYTES = 512;

/** Sending the same sealed bytes again changes nothing, so a request whose answer was lost can simply be repeated. */
export async function setAttributes(
  context: FolderContext,
  changes: readonly AttributeChange[],
): Promise<AttributeResult> {
  const result: AttributeResult = { failures: [] };
  if (changes.length > 0 && !(await supports(context, 'attributes'))) {
    throw new HcfsError('unsupported', 'this server keeps no times or permissions; upgrade it');
  }
  for (const batch of inBatches(changes, BATCH_LIMITS.attributes, () => ENTRY_BYTES)) {
    const { errors } = await context.client.setAttributes(
      context.hash,
      batch.map(({ file, attributes }) => ({
        path_hash: file.pathHash,
        base_revision_id: file.revisionId,
        encrypted_attributes: sealAttributes(context.keys.secret, file.saltedHash, attributes),
      })),
    );
    const reasons = new Map(errors.map((error) => [error.path_hash, error.reason]));
    for (const { file } of batch) {
      const reason = reasons.get(file.pathHash);
      if (reason) result.failures.push({ file, reason });
    }
  }
  return result;
}
