import * as z from 'zod';
import { type ErrorCode, ProtocolError } from '../../../protocol/errors.ts';
import { nameProblem, pathProblem } from '../../../protocol/paths.ts';
import type { FolderScope } from '../../registry/core/scope.ts';
import { ParentNotFound, renamePath } from '../../registry/edits/by-name/rename-path.ts';
import { grantOf } from '../auth/grant.ts';
import { DATABASE_ERRORS } from '../auth/guards.ts';
import { identify } from '../auth/tokens.ts';
import { readJson } from '../bodies/json.ts';
import { flat } from '../replies.ts';
import { type Body, type Dialect, type Guard, type Route, route } from '../route.ts';
import { validate } from '../validate.ts';

/** An error with a number and a message from Backendless's table of errors. */
class BackendlessError extends ProtocolError {
  readonly number: number;

  constructor(number: number, code: ErrorCode, message: string) {
    super(code, message);
    this.number = number;
  }
}

function translate(error: ProtocolError): ProtocolError {
  if (error instanceof BackendlessError) return error;
  if (error instanceof ParentNotFound)
    return new BackendlessError(6000, 'not_found', 'File or directory cannot be found.');
  switch (error.code) {
    case 'unauthorized':
    case 'forbidden':
      return new BackendlessError(
        4000,
        'forbidden',
        `User has no permissions to specified resource. ${error.message}`,
      );
    case 'invalid_manifest':
      return new BackendlessError(8010, error.code, error.message);
    case 'not_found':
      return new BackendlessError(6007, error.code, 'The specified resource was not found');
    default:
      return error;
  }
}

const backendless: Dialect = {
  errorSchema: z.object({ code: z.int(), message: z.string() }),
  renderError(thrown) {
    const error = translate(thrown);
    const code = error instanceof BackendlessError ? error.number : error.status;
    return Response.json({ code, message: error.message }, { status: error.status });
  },
};

/** The REST API key identifies the account. If a `user-token` header is sent, its rights replace the key's. */
const application: Guard<FolderScope> = {
  schemes: [],
  errors: ['forbidden', ...DATABASE_ERRORS],
  async identify(call) {
    const { application_id = '', rest_api_key = '' } = call.pathParams;
    const key = await identify(call, rest_api_key);
    const userToken = call.request.headers.get('user-token');
    const user = userToken ? await identify(call, userToken) : key;
    const target = { ss58_address: key.ss58_address, folder_hash: application_id.toLowerCase() };
    return grantOf(call, user, 'write').folder(target);
  },
};

const renameRequest = z.object({ oldPathName: z.string(), newName: z.string() });

const renameBody: Body<z.output<typeof renameRequest>> = {
  content: { 'application/json': renameRequest },
  errors: ['invalid_manifest', 'payload_too_large'],
  async read(request) {
    const body: Record<string, unknown> = Object(await readJson(request));
    const fields = Object.keys(renameRequest.shape);
    const missing = fields.find((field) => body[field] === undefined);
    if (missing) throw new BackendlessError(8010, 'missing_field', `Missing field ${missing}`);
    const nulled = fields.find((field) => body[field] === null);
    if (nulled) throw new BackendlessError(6028, 'missing_field', `Parameter ${nulled} cannot be null`);
    return validate(renameRequest, body, 'invalid_manifest');
  },
};

const prohibited = (text: string, why: string): BackendlessError =>
  new BackendlessError(6006, 'invalid_path', `Path contains prohibited symbols: ${text} (${why})`);

export const backendlessRename: Route = route({
  method: 'PUT',
  path: '/{application_id}/{rest_api_key}/files/rename',
  summary: 'Backendless: rename a file or a directory',
  grows: true,
  dialect: backendless,
  guard: application,
  params: z.object({
    application_id: z.string().describe('A folder_hash.'),
    rest_api_key: z.string().describe("A token of the folder's account."),
  }),
  headers: z.object({ 'user-token': z.string().optional().describe('A token whose rights apply instead.') }),
  body: renameBody,
  reply: flat(z.string().describe('The new absolute path.')),
  errors: ['invalid_path', 'batch_too_large', 'not_found', 'conflict'],
  async handle({ caller, body: { oldPathName, newName } }) {
    const path = oldPathName.replace(/^\/|\/$/g, '').normalize('NFC');
    const [badPath, badName] = [pathProblem(path), nameProblem(newName)];
    if (badPath) throw prohibited(oldPathName, `oldPathName ${badPath}`);
    if (badName) throw prohibited(newName, `newName ${badName}`);
    try {
      return `/${await renamePath(caller, path, newName.normalize('NFC'), oldPathName.endsWith('/'))}`;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      if (error.code === 'invalid_path') throw prohibited(newName, error.message);
      if (error.code !== 'conflict') throw error;
      throw new BackendlessError(
        6018,
        'conflict',
        `Unable to modify file/folder: file/folder already exists: ${newName}`,
      );
    }
  },
});
