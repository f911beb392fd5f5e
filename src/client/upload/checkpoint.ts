import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import * as z from 'zod';
import { bytesToHex, hexToBytes, utf8 } from '../../protocol/bytes.ts';
import { hex64 } from '../../protocol/schemas/fields.ts';
import { ignoring } from '../base/errors.ts';
import type { ContentSource } from '../files/content.ts';
import type { FolderContext } from '../files/context.ts';
import type { Client } from '../routes/client.ts';
import type { Destination } from './manifest.ts';

export interface ChunkOptions {
  /** What `onCheckpoint` gave in an earlier try. One that no longer fits is ignored. */
  checkpoint?: string;
  /** Called once a session is open. Keep the text to resume from; it holds no secret. */
  onCheckpoint?: (checkpoint: string) => void | Promise<void>;
  /**
   * Calls `onCheckpoint` before every chunk, so that the content is read once and not twice. Each text must be
   * safely stored when the call resolves, and only the latest may be used: an older one could reuse a nonce.
   */
  checkpointEachChunk?: boolean;
  /** Default 8 MiB. It is raised where a file would need more chunks than a session has. */
  chunkBytes?: number;
  /** Called with the plaintext bytes that the server has so far. */
  onProgress?: (bytes: number) => void;
}

/** An upload in chunks. */
export interface Plan {
  context: FolderContext;
  destination: Destination;
  source: ContentSource;
  chunkBytes: number;
  options: ChunkOptions;
}

const checkpointSchema = z.object({
  /** Format 1 is only read. It is always of a session, and has no pins and another fingerprint. */
  version: z.literal([1, 2]),
  sessionId: z.string().min(1),
  nonce: z.codec(z.string().regex(/^[0-9a-f]{48}$/), z.custom<Uint8Array>(), {
    decode: hexToBytes,
    encode: bytesToHex,
  }),
  /** A digest of all that must be the same for the upload to continue. */
  fingerprint: z.string(),
  /** Of a stream. A session's fingerprint covers its content instead. */
  pins: z.array(z.string()).default([]),
  /** Only a session has it. */
  ciphertextHash: hex64.optional(),
});

export type Checkpoint = z.output<typeof checkpointSchema>;

export function parseCheckpoint(text: string | undefined): Checkpoint | undefined {
  try {
    return text ? checkpointSchema.parse(JSON.parse(text)) : undefined;
  } catch {
    return undefined;
  }
}

export async function saveCheckpoint(plan: Plan, checkpoint: Omit<Checkpoint, 'version'>): Promise<void> {
  await plan.options.onCheckpoint?.(JSON.stringify(checkpointSchema.encode({ version: 2, ...checkpoint })));
}

/** Undefined unless it is open. A finalized session would repeat its answer even if its file has been deleted since. */
export async function statusIfOpen(
  { client }: FolderContext,
  sessionId: string,
): Promise<Awaited<ReturnType<Client['sessionStatus']>> | undefined> {
  const status = await client.sessionStatus(sessionId).catch(ignoring('not_found', 'forbidden'));
  return status?.state === 'receiving' ? status : undefined;
}

/** Keyed, so that a checkpoint lets nobody test a guess at the content. */
export const keyedDigest = ({ keys }: FolderContext, parts: Uint8Array[]): string =>
  bytesToHex(sha256(concatBytes(utf8('hcfs-edge pin'), keys.secret, ...parts))).slice(0, 32);

export function fingerprintOf(
  { context, destination, source, chunkBytes }: Plan,
  ...more: unknown[]
): string {
  const { pathHash, baseRevisionId } = destination;
  const facts = [context.connection.account, pathHash, baseRevisionId, source.size, chunkBytes, ...more];
  return keyedDigest(context, [utf8(JSON.stringify(facts))]);
}

export const digestOf = async (frame: Uint8Array<ArrayBuffer>): Promise<Uint8Array> =>
  new Uint8Array(await crypto.subtle.digest('SHA-256', frame));
