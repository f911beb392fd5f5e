import * as z from 'zod';
import { bytes32, count } from './fields.ts';

export const flatError = z.object({ error: z.string(), message: z.string() });
export const errorEnvelope = z.object({ Error: flatError });

export const conflictEnvelope = z.object({
  Conflict: z.object({
    error: z.literal('conflict'),
    message: z.string(),
    current_revision_id: bytes32,
    current_revision_seq: count,
  }),
});

export const statusResponse = <const Status extends string>(status: Status) =>
  z.object({ status: z.literal(status) });

export const healthResponse = z.object({
  status: z.literal('healthy'),
  version: z.string(),
  capabilities: z.array(z.string()),
});
