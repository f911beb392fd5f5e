import { utf8 } from '../../protocol/bytes.ts';
import { BATCH_LIMITS } from '../../protocol/limits.ts';
import type { BatchEntry } from '../../protocol/schemas/batches.ts';
import { batchUploadText } from '../../protocol/signed-texts.ts';
import { inBatches } from '../base/batches.ts';
import { HcfsError, hasCode } from '../base/errors.ts';
import { inParallel } from '../base/pool.ts';
import { blobSize } from '../crypto/cipher.ts';
import { sign } from '../crypto/keys.ts';
import { type Content, sourceOf } from '../files/content.ts';
import { type FolderContext, settleWrite } from '../files/context.ts';
import type { FileVersion } from '../files/entries.ts';
import { backOff } from '../http/retry.ts';
import { findEntries } from '../listing/listing.ts';
import type { Client } from '../routes/client.ts';
import {
  type BlobFacts,
  type Destination,
  describeUpload,
  prepareUpload,
  recognise,
  versionOf,
} from './manifest.ts';
import { sealWhole } from './seal.ts';
import { type UploadOptions, uploadFile } from './upload.ts';

/** How many files are uploaded at once when their batch was too much for the Worker. */
const ALONE_AT_ONCE = 4;

export interface Upload extends UploadOptions {
  path: string;
  content: Content;
}

interface Sealed {
  position: number;
  destination: Destination;
  facts: BlobFacts;
  pieces: Uint8Array[];
  entry: BatchEntry;
}

type Result = FileVersion | HcfsError;

async function seal(folder: FolderContext, upload: Upload, position: number): Promise<Sealed> {
  const { context, destination } = prepareUpload(folder, upload.path, upload);
  const { facts, pieces } = await sealWhole(context, sourceOf(upload.content));
  const entry = { ...describeUpload(context, destination, facts), ciphertext_size: blobSize(facts.size) };
  return { position, destination, facts, pieces, entry };
}

/** A batch that is too much for the Worker would be so again, and each try leaves its blobs to be swept. */
function givingUpAtWorkerLimit(context: FolderContext): FolderContext {
  const { connection } = context;
  function onFailedAttempt(error: HcfsError): void {
    connection.onFailedAttempt?.(error);
    if (error.code === 'worker_limit') throw error;
  }
  return { ...context, connection: { ...connection, onFailedAttempt } };
}

/** After a lost answer, a retry conflicts with what the first try stored. A look-up tells which files those are. */
async function sendOnce(context: FolderContext, batch: Sealed[]): Promise<Result[]> {
  const files = batch.map(({ entry }) => entry);
  const signed = await sign(context.keys, batchUploadText(files.map((file) => file.ciphertext_hash)));
  let answered: Result[] | undefined;

  async function write(client: Client): Promise<Result[]> {
    const { results } = await client.uploadBatch(
      { ...signed, folder_hash: context.hash, files },
      batch.flatMap(({ pieces }) => pieces),
    );
    answered = batch.map(({ destination, facts }, index) => {
      const result = results[index];
      if (!result) throw new HcfsError('bad_answer', 'the server left a file out of its answer to a batch');
      if ('revision_id' in result) return versionOf(destination, facts, result.revision_id);
      return new HcfsError(result.error, result.message.slice(0, 1000), { status: result.status });
    });
    return answered;
  }
  async function look(): Promise<Result[] | undefined> {
    const entries = await findEntries(
      context,
      files.map((file) => file.path_hash),
    );
    const found = batch.map(({ destination, facts }) =>
      recognise(destination, facts, entries.get(destination.pathHash)),
    );
    if (!found.some(Boolean)) return undefined;
    return found.map(
      (version, index) =>
        version ??
        answered?.[index] ??
        new HcfsError('unreachable', 'the answer was lost, and the file is not there'),
    );
  }
  return settleWrite(givingUpAtWorkerLimit(context), write, look, (results) =>
    results.some((result) => result instanceof HcfsError),
  );
}

/** Files that R2 failed to store are sent again, without the rest of the batch. */
async function send(
  context: FolderContext,
  batch: Sealed[],
  settle: (position: number, result: Result) => void,
): Promise<void> {
  for (let [failures, left] = [1, batch]; ; failures++) {
    const results = await sendOnce(context, left);
    let fault: HcfsError | undefined;
    left = left.filter(({ position }, index) => {
      const result = results[index] as Result;
      settle(position, result);
      if (!(result instanceof HcfsError) || result.code !== 'storage_unavailable') return false;
      fault = result;
      return true;
    });
    if (!fault) return;
    await backOff(context.connection, fault, failures, true);
  }
}

/** Uploads small files, all held in memory, to a server with `batch_transfers`. Gives each one's outcome. */
export async function sendBatch(
  context: FolderContext,
  uploads: readonly Upload[],
): Promise<PromiseSettledResult<FileVersion>[]> {
  const settled: PromiseSettledResult<FileVersion>[] = [];
  const sealed: Sealed[] = [];
  for (const [position, upload] of uploads.entries()) {
    try {
      sealed.push(await seal(context, upload, position));
    } catch (reason) {
      settled[position] = { status: 'rejected', reason };
    }
  }
  function settle(position: number, result: Result): void {
    settled[position] =
      result instanceof HcfsError
        ? { status: 'rejected', reason: result }
        : { status: 'fulfilled', value: result };
  }
  const bytesOf = ({ entry }: Sealed): number => utf8(JSON.stringify(entry)).length + 1;
  for (const batch of inBatches(sealed, BATCH_LIMITS.transfer, bytesOf)) {
    await send(context, batch, settle).catch((reason: unknown) => {
      for (const { position } of batch) settled[position] ??= { status: 'rejected', reason };
    });
  }
  // The Free plan's CPU time is enough for a small file, but not for a batch.
  await inParallel([...uploads.entries()], ALONE_AT_ONCE, async ([position, upload]) => {
    const result = settled[position];
    if (result?.status !== 'rejected' || !hasCode(result.reason, 'worker_limit')) return;
    [settled[position]] = await Promise.allSettled([
      uploadFile(context, upload.path, upload.content, upload),
    ]);
  });
  return settled;
}
