import { BATCH_LIMITS } from '../../../protocol/limits.ts';
import { setAttributesRequest, setAttributesResponse } from '../../../protocol/schemas/attributes.ts';
import { setAttributes } from '../../registry/edits/set-attributes.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { jsonBatch } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';

export const attributesRoute: Route = route({
  method: 'POST',
  path: '/set_attributes',
  summary: 'Replace the sealed times and permission bits of files, without touching their content',
  grows: true,
  guard: tokenThatMay('write'),
  body: jsonBatch(setAttributesRequest, 'entries', BATCH_LIMITS.attributes),
  reply: success(setAttributesResponse),
  async handle({ caller, body }) {
    const errors = await setAttributes(caller.folder(body), body.entries);
    return { updated: body.entries.length - errors.length, errors };
  },
});
