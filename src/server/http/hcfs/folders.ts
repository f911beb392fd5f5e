import { ProtocolError } from '../../../protocol/errors.ts';
import { statusResponse } from '../../../protocol/schemas/envelope.ts';
import { accountParams } from '../../../protocol/schemas/fields.ts';
import * as schemas from '../../../protocol/schemas/folders.ts';
import {
  listFolders,
  listUnregisteredFolders,
  registerFolder,
  unregisterFolder,
} from '../../registry/accounts/folders.ts';
import { tokenThatMay } from '../auth/guards.ts';
import { json } from '../bodies/json.ts';
import { success } from '../replies.ts';
import { type Route, route } from '../route.ts';

export const folderRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/register_folder',
    summary: 'Register a folder, adopting any files already uploaded to it',
    grows: true,
    guard: tokenThatMay('write'),
    body: json(schemas.registerFolderRequest),
    reply: success(statusResponse('registered')),
    errors: ['conflict', 'too_many_folders'],
    async handle({ caller, body, env }) {
      const isNew = await registerFolder(caller.folder(body), body.label, body.device_name ?? null);
      if (!isNew && env.REPEAT_REGISTRATION !== 'accept') {
        throw new ProtocolError('conflict', `A folder is already registered at ${body.folder_hash}.`);
      }
      return { status: 'registered' as const };
    },
  }),
  route({
    method: 'GET',
    path: '/list_folders/{ss58_address}',
    summary: 'List the registered folders, oldest first',
    guard: tokenThatMay('read'),
    params: accountParams,
    query: schemas.listFoldersQuery,
    reply: success(schemas.listFoldersResponse),
    async handle({ caller, params, query }) {
      const scope = caller.account(params);
      const [folders, unregistered] = await Promise.all([
        listFolders(scope),
        query.include_unregistered ? listUnregisteredFolders(scope) : undefined,
      ]);
      return { base_address: params.ss58_address, folders, unregistered };
    },
  }),
  route({
    method: 'DELETE',
    path: '/unregister_folder',
    summary: 'Permanently remove a folder and all its files',
    guard: tokenThatMay('unregister'),
    body: json(schemas.unregisterFolderRequest),
    reply: success(schemas.unregisterFolderResponse),
    errors: ['not_found'],
    async handle({ caller, body, stores }) {
      const files_deleted = await unregisterFolder(caller.folder(body), body.include_unregistered ?? false);
      stores.startCleanup();
      return { status: 'unregistered' as const, files_deleted };
    },
  }),
];
