import * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { fileName } from '../../../protocol/schemas/fields.ts';
import { findFolderOf, setDisplayName } from '../../registry/edits/display-name.ts';
import { type Grant, grantOf } from '../auth/grant.ts';
import { DATABASE_ERRORS } from '../auth/guards.ts';
import { bearerSecret, identify } from '../auth/tokens.ts';
import { json, readJson } from '../bodies/json.ts';
import { flat } from '../replies.ts';
import { type Body, type Dialect, type Guard, type Route, route } from '../route.ts';
import { validate } from '../validate.ts';

/** Lack of rights answers exactly as a missing file does, so that a patient cannot probe for ids. */
function statusAndText({ code, status, message }: ProtocolError): [number, string] {
  if (code === 'forbidden' || code === 'not_found') return [404, 'File not found'];
  return [status, code === 'unauthorized' ? 'Invalid or expired token' : message];
}

const careValidate: Dialect = {
  errorSchema: z.object({ status: z.int(), success: z.literal(false), error: z.string(), code: z.string() }),
  renderError(error) {
    const [status, text] = statusAndText(error);
    const code = status >= 500 || status === 429 ? error.code.toUpperCase() : 'VALIDATION_ERROR';
    return Response.json({ status, success: false, error: text, code }, { status });
  },
};

const patient: Guard<Grant & { organisation: string }> = {
  schemes: ['organisationKey', 'token'],
  errors: ['missing_field', 'unauthorized', ...DATABASE_ERRORS],
  async identify(call) {
    const key = call.request.headers.get('cv-api-key');
    if (!key) throw new ProtocolError('missing_field', 'The header cv-api-key is required');
    const { ss58_address: organisation } = await identify(call, key);
    const identity = await identify(call, bearerSecret(call.request));
    return { ...grantOf(call, identity, 'write'), organisation };
  },
};

const renameRequest = z.object({ fileName });

const renameBody: Body<z.output<typeof renameRequest>> = {
  ...json(renameRequest),
  async read(request) {
    const body: Record<string, unknown> = Object(await readJson(request));
    if (body.fileName == null)
      throw new ProtocolError('missing_field', 'At least one field must be provided for update');
    return validate(renameRequest, body, 'invalid_manifest');
  },
};

const attachment = z.object({
  id: z.string(),
  fileName: z.string(),
  isPHI: z.boolean(),
  isRestricted: z.boolean(),
  caseId: z.string(),
  uploadedBy: z.object({ id: z.string(), firstName: z.string().nullable(), lastName: z.string().nullable() }),
  createdAt: z.iso.datetime(),
});

export const careValidateRename: Route = route({
  method: 'PATCH',
  path: '/api/v1/users/me/files/{id}/metadata',
  summary: "CareValidate: change the display name of the caller's own upload",
  grows: true,
  dialect: careValidate,
  guard: patient,
  params: z.object({ id: z.guid('expected a UUID').toLowerCase() }),
  body: renameBody,
  reply: flat(z.object({ status: z.literal(200), success: z.literal(true), data: attachment })),
  errors: ['not_found'],
  async handle({ caller, params: { id }, body }) {
    const ss58_address = caller.organisation;
    const caseId = await findFolderOf(caller.account({ ss58_address }), id);
    const folder = caller.folder({ ss58_address, folder_hash: caseId });
    const file = await setDisplayName(folder, id, body.fileName);
    const { actor, first_name, last_name } = caller.identity;
    const data = {
      id,
      fileName: body.fileName,
      isPHI: file.is_phi === 1,
      isRestricted: file.is_restricted === 1,
      caseId,
      uploadedBy: { id: actor, firstName: first_name, lastName: last_name },
      createdAt: new Date(file.created_at * 1000).toISOString(),
    };
    return { status: 200 as const, success: true as const, data };
  },
});
