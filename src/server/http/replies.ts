import * as z from 'zod';
import { toByteArray } from '../../protocol/bytes.ts';
import { RevisionConflict } from '../../protocol/errors.ts';
import { conflictEnvelope, errorEnvelope } from '../../protocol/schemas/envelope.ts';
import type { Dialect, Reply } from './route.ts';

export const flat = <Schema extends z.ZodType>(schema: Schema, status = 200): Reply<z.input<Schema>> => ({
  content: { 'application/json': schema },
  status,
  render: (value) => Response.json(value, { status }),
});

export const noContent: Reply<void> = {
  content: {},
  status: 204,
  render: () => new Response(null, { status: 204 }),
};

export const success = <Schema extends z.ZodType>(schema: Schema): Reply<z.input<Schema>> => ({
  content: { 'application/json': z.object({ Success: schema }) },
  render: (value) => Response.json({ Success: value }),
});

export const hcfs: Dialect = {
  errorSchema: z.union([errorEnvelope, conflictEnvelope]),
  renderError(error) {
    const fields = { error: error.code, message: error.message };
    if (!(error instanceof RevisionConflict))
      return Response.json({ Error: fields }, { status: error.status });
    const { revision_id, revision_seq } = error.current;
    const current = { current_revision_id: toByteArray(revision_id), current_revision_seq: revision_seq };
    return Response.json({ Conflict: { ...fields, ...current } }, { status: error.status });
  },
};
