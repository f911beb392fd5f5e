import * as z from 'zod';
import { ProtocolError } from '../../../protocol/errors.ts';
import { folderHash, rule } from '../../../protocol/schemas/fields.ts';
import { nowSeconds } from '../../clock.ts';
import { renameFileById } from '../../registry/edits/by-name/rename-file.ts';
import { type Grant, grantOf } from '../auth/grant.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { bearerSecret, identify } from '../auth/tokens.ts';
import { json } from '../bodies/json.ts';
import { flat } from '../replies.ts';
import { type Dialect, type Guard, type Route, route } from '../route.ts';
import { kooDriveNameProblem, namesWithTimestamp } from './koodrive-names.ts';

const kooDrive: Dialect = {
  errorSchema: z.object({ code: z.int(), msg: z.string() }),
  renderError: ({ status, message }) => Response.json({ code: status, msg: message }, { status }),
  traceHeader: 'X-Traceid',
};

const DATE_WINDOW_SECONDS = 15 * 60;

function dateProblem(date: string): string | undefined {
  const iso = date.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z');
  if (iso === date || !z.iso.datetime().safeParse(iso).success)
    return "expected a UTC time as yyyyMMdd'T'HHmmss'Z'";
  const age = nowSeconds() - Date.parse(iso) / 1000;
  if (age < 0) return "is later than the server's time";
  return age > DATE_WINDOW_SECONDS ? 'is more than 15 minutes old' : undefined;
}

function checkHeader(sent: Headers, name: string, problemOf: (value: string) => string | undefined): void {
  const value = sent.get(name);
  const problem = value ? problemOf(value) : 'is required';
  if (problem) throw new ProtocolError('unauthorized', `${name}: ${problem}`);
}

const headers = z.object({
  'X-User-Id': z.string().describe("The token's actor."),
  'X-Date': z.string().describe("yyyyMMdd'T'HHmmss'Z', within the last 15 minutes."),
  'x-hw-share-folder-id': z.string().optional().describe('If sent, the same as containerId.'),
  'X-Traceid': z.string().optional().describe('Logged and echoed.'),
  language: z.string().optional().describe('Accepted; messages stay English.'),
});

const user: Guard<Grant & { shareFolder: string | undefined }> = {
  ...tokenThatMay('write'),
  async identify(call) {
    const identity = await identify(call, bearerSecret(call.request, /^Bearer(?:\+| +)(.+)$/i));
    const { headers: sent } = call.request;
    checkHeader(sent, 'X-User-Id', (id) => (id === identity.actor ? undefined : "is not the token's actor"));
    checkHeader(sent, 'X-Date', dateProblem);
    return {
      ...grantOf(call, identity, 'write'),
      shareFolder: sent.get('x-hw-share-folder-id')?.toLowerCase() || undefined,
    };
  },
};

const ADD_TIMESTAMP = 2;
const REJECT = 3;

export const kooDriveRename: Route = route({
  method: 'POST',
  path: '/koodrive/ose/v1/files/rename/{fileId}',
  summary: 'KooDrive: rename a file',
  grows: true,
  dialect: kooDrive,
  guard: user,
  params: z.object({ fileId: z.string().toLowerCase().describe("The file's id.") }),
  headers,
  body: json(
    z.object({
      containerId: z.string().min(1).max(64).toLowerCase().describe('A folder_hash.'),
      name: z.string().check(rule(kooDriveNameProblem)).normalize('NFC'),
      renameMode: z
        .literal([ADD_TIMESTAMP, REJECT])
        .describe('If the name is taken: 2 adds a timestamp, 3 refuses.'),
    }),
  ),
  reply: flat(z.object({ code: z.literal(0), msg: z.literal('success'), name: z.string() })),
  errors: ['invalid_path', 'not_found', 'conflict'],
  async handle({ caller, params, body: { containerId, name, renameMode } }) {
    if (!folderHash.safeParse(containerId).success)
      throw new ProtocolError('not_found', 'containerId: no such space');
    const folder = caller.folder({ ss58_address: caller.identity.ss58_address, folder_hash: containerId });
    if ((caller.shareFolder ?? containerId) !== containerId) {
      throw new ProtocolError('not_found', 'x-hw-share-folder-id: no such shared folder in this space');
    }
    const finalName = await renameFileById(folder, params.fileId, (directory) =>
      renameMode === REJECT ? [[name]] : namesWithTimestamp(name, directory, new Date()),
    );
    return { code: 0 as const, msg: 'success' as const, name: finalName };
  },
});
