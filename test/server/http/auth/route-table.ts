import { downloadBatch, uploadBatch } from '../../../support/batch.ts';
import type { Folder } from '../../../support/folder.ts';
import { asAdmin } from '../../../support/http.ts';
import { changesCursor } from '../../../support/pages.ts';
import { filledSession, tryToOpen } from '../../../support/session.ts';
import { base64, filledShare, newShare, tryToBegin, tryToShare } from '../../../support/share.ts';
import { openStream, streamRequest } from '../../../support/stream.ts';
import { fileIdOf, moveTo, seen } from '../../../support/wire.ts';

// What each caller gets from each route. `own` has another actor than the one who made the route's target;
// `here` is limited to the target's folder, and `elsewhere` to another.

const CALLERS = [
  'nobody',
  'admin',
  'stranger',
  'key',
  'elsewhere',
  'reader',
  'own',
  'here',
  'recoverable',
  'writer',
];
const everyone = (status: number) => Object.fromEntries(CALLERS.map((caller) => [caller, status]));

/** A 200 in which the request's one entry is refused. */
export const ENTRY_REFUSED = 'entry refused';

const ADDS = {
  ...everyone(403),
  nobody: 401,
  admin: 401,
  own: 200,
  here: 200,
  recoverable: 200,
  writer: 200,
};
const READS = { ...ADDS, reader: 200 };
const READS_ACCOUNT = { ...READS, elsewhere: 200 };
const CHANGES = { ...ADDS, own: 403 };
const CHANGES_BATCH = { ...ADDS, own: ENTRY_REFUSED };
/** A share has no folder, and its routes name no account: a stranger acts in its own. */
const sharing = (status: number) => ({ ...everyone(status), nobody: 401, admin: 401, key: 403, reader: 403 });
/** The owner made the share, so no limited token reaches it. */
const changesShare = (status: number) => ({
  ...sharing(status),
  stranger: 404,
  own: 404,
  here: 404,
  elsewhere: 404,
});
const ADMINISTERS = { ...everyone(401), admin: 200 };

type Caller = Folder & { actor: string };

/** Has the owner make a target called `name`, and gives the request on it. */
type Prepare = (owner: Folder, name: string) => Promise<(caller: Caller) => Promise<unknown>>;

const given =
  (make, request): Prepare =>
  async (owner, name) => {
    const target = await make(owner, name);
    return (caller) => request(caller, target);
  };
const direct = (request) => given((_, name) => name, request);
const onFile = (request) => given(async (owner, name) => (await owner.add(name))[0], request);
const onFileUrl = (method: string, verb: string) =>
  onFile((caller, file) => caller.send(method, `/${verb}/${caller.url}/${fileIdOf(file.file_name)}`));
const onFolderless = (method: string, verb: string) =>
  given(
    async (owner, name) => (await owner.uploadPlain(name, name, { folder_hash: '' })).ok,
    (caller, { file_id }) => caller.send(method, `/${verb}/${caller.account}/${file_id}`),
  );
const onSession = (method: string, rest: string, body?: string) =>
  given(
    (owner, name) => filledSession(owner, name, 'data'),
    (caller, { url }) => caller.send(method, url + rest, { body }),
  );
const onDeleted = (request) =>
  given(async (owner, name) => {
    const [file] = await owner.add(name);
    (await owner.delete(name)).ok;
    return (await owner.versions(file))[0];
  }, request);
const onShare = (make, method: string, rest: string, options = {}) =>
  given(
    (owner) => make(owner),
    (caller, { url }) => caller.send(method, url + rest, options),
  );
const ofFolder = (route: string) => direct((caller) => caller.get(route));
const ofAccount = (route: string) => direct((caller) => caller.getOfAccount(route));
const get = (path: string) => direct((caller) => caller.send('GET', path));

export const ROUTE_TABLE: Record<string, [expected: object, prepare: Prepare]> = {
  'POST /register_folder': [
    ADDS,
    given(
      (owner) => owner.unregister(),
      (caller) => caller.register(),
    ),
  ],
  'GET /list_folders/{ss58_address}': [READS_ACCOUNT, ofAccount('list_folders')],
  'DELETE /unregister_folder': [
    { ...CHANGES, here: 403, recoverable: 403 },
    direct((caller) => caller.unregister()),
  ],
  'POST /rename_files': [CHANGES_BATCH, onFile((caller, file) => caller.rename([moveTo(file, file.id)]))],
  'POST /set_attributes': [CHANGES_BATCH, onFile((caller, file) => caller.setAttributes(file, [1]))],
  'POST /upload': [ADDS, direct((caller, name) => caller.upload(name))],

  'POST /upload_batch': [ADDS, direct((caller, name) => uploadBatch(caller, [[name]]))],
  'POST /download_batch': [READS, onFile((caller, file) => downloadBatch(caller, [file]))],
  'POST /upload/stream': [ADDS, direct((caller, name) => caller.post('/upload/stream', streamRequest(name)))],
  'POST /upload/stream/{session_id}/finalize': [
    CHANGES,
    given(
      async (owner, name) => (await openStream(owner, name, new Uint8Array(1500))).putAll(),
      (caller, { id, manifest }) =>
        caller.send('POST', `/upload/stream/${id}/finalize`, { json: { manifest } }),
    ),
  ],
  'GET /list_directory/{ss58_address}/{folder_hash}': [READS, ofFolder('list_directory')],
  'GET /find_files/{ss58_address}/{folder_hash}': [
    READS,
    direct((caller) => caller.get('find_files', { path_hashes: fileIdOf('file') })),
  ],

  'POST /upload/session': [ADDS, direct((caller, name) => tryToOpen(caller, name, 'data', 4))],
  'PUT /upload/session/{session_id}/chunk/{index}': [CHANGES, onSession('PUT', '/chunk/0', 'DATA')],
  'GET /upload/session/{session_id}/status': [READS, onSession('GET', '/status')],
  'POST /upload/session/{session_id}/finalize': [CHANGES, onSession('POST', '/finalize')],
  'DELETE /upload/session/{session_id}': [CHANGES, onSession('DELETE', '')],

  'GET /download/{ss58_address}/{folder_hash}/{file_id}': [READS, onFileUrl('GET', 'download')],
  'GET /download/{ss58_address}/{file_id}': [{ ...READS, here: 403 }, onFolderless('GET', 'download')],
  'DELETE /delete/{ss58_address}/{folder_hash}/{file_id}': [CHANGES, onFileUrl('DELETE', 'delete')],
  'DELETE /delete/{ss58_address}/{file_id}': [{ ...CHANGES, here: 403 }, onFolderless('DELETE', 'delete')],
  'POST /delete_files': [
    CHANGES_BATCH,
    onFile((caller, file) => caller.post('/delete_files', { file_ids: [fileIdOf(file.file_name)] })),
  ],

  'GET /get_state/{ss58_address}/{folder_hash}': [READS, ofFolder('get_state')],
  'GET /browse/{ss58_address}/{folder_hash}': [READS, ofFolder('browse')],
  'GET /search_files/{ss58_address}': [READS_ACCOUNT, ofAccount('search_files')],
  'GET /get_user_summary/{ss58_address}': [READS_ACCOUNT, ofAccount('get_user_summary')],
  'GET /get_file_type_summary/{ss58_address}': [READS_ACCOUNT, ofAccount('get_file_type_summary')],
  'GET /get_source_summary/{ss58_address}': [READS_ACCOUNT, ofAccount('get_source_summary')],
  'GET /whoami': [{ ...everyone(200), nobody: 401, admin: 401 }, get('/whoami')],
  'GET /account_usage/{ss58_address}': [
    READS_ACCOUNT,
    direct((caller) => caller.getOfAccount('account_usage')),
  ],
  'POST /can_upload': [READS, direct((caller) => caller.post('/can_upload', { size_bytes: 1 }))],
  'GET /file_history/{ss58_address}/{folder_hash}/{file_id}': [READS, onFileUrl('GET', 'file_history')],
  'GET /changes/{ss58_address}/{folder_hash}': [
    READS,
    given(
      (owner) => changesCursor(owner.sibling()),
      (caller, cursor) => caller.get('changes', { cursor }),
    ),
  ],

  'GET /changed_since/{ss58_address}/{folder_hash}': [
    READS,
    onDeleted((caller) => caller.get('changed_since', { version: 1 })),
  ],
  'GET /trash/{ss58_address}/{folder_hash}': [READS, onDeleted((caller) => caller.get('trash'))],
  'GET /history/{ss58_address}/{folder_hash}': [READS, onDeleted((caller) => caller.get('history'))],
  'GET /file_versions/{ss58_address}/{folder_hash}/{id}': [
    READS,
    onDeleted((caller, { id }) => caller.send('GET', `/file_versions/${caller.url}/${id}`)),
  ],
  'GET /download_version/{ss58_address}/{folder_hash}/{version}': [
    READS,
    onDeleted((caller, { version }) => caller.downloadVersion(version)),
  ],
  'POST /restore_files': [
    CHANGES_BATCH,
    onDeleted((caller, { before }) => caller.restore([seen(before, true)])),
  ],
  'POST /purge_files': [
    { ...CHANGES_BATCH, recoverable: 403 },
    onDeleted((caller, { before }) => caller.purge([seen(before, true)])),
  ],

  'POST /register_relative_paths/{ss58_address}/{folder_hash}': [
    CHANGES_BATCH,
    given(
      async (owner, name) => (await owner.upload(name, name, { relative_path: null })).ok && name,
      (caller, name) =>
        caller.send('POST', `/register_relative_paths/${caller.url}`, {
          json: { entries: [{ path_hash: fileIdOf(name), relative_path: name }] },
        }),
    ),
  ],
  'POST /register_folder_entries': [
    ADDS,
    direct((caller, name) => caller.post('/register_folder_entries', { relative_paths: [name] })),
  ],
  'POST /unregister_folder_entries': [
    CHANGES,
    given(
      async (owner, name) =>
        (await owner.post('/register_folder_entries', { relative_paths: [name] })).ok && name,
      (caller, name) => caller.post('/unregister_folder_entries', { relative_paths: [name] }),
    ),
  ],
  'GET /list_folder_entries/{ss58_address}/{folder_hash}': [READS, ofFolder('list_folder_entries')],

  'GET /v1/capabilities': [everyone(200), get('/v1/capabilities')],
  'POST /v1/shares': [sharing(201), direct((caller) => tryToShare(caller))],
  'POST /v1/shares/init': [sharing(201), direct((caller) => tryToBegin(caller, 100))],
  'PUT /v1/shares/{token}/chunks/{index}': [
    changesShare(200),
    onShare(filledShare, 'PUT', '/chunks/0', { body: 'SEALED' }),
  ],
  'POST /v1/shares/{token}/complete': [changesShare(201), onShare(filledShare, 'POST', '/complete')],
  'DELETE /v1/shares/{token}/chunks': [changesShare(204), onShare(filledShare, 'DELETE', '/chunks')],
  'GET /v1/shares': [
    { ...sharing(200), reader: 200 },
    onShare(async (owner) => (await newShare(owner)) && { url: '/v1/shares' }, 'GET', ''),
  ],
  'PATCH /v1/shares/{token}': [changesShare(200), onShare(newShare, 'PATCH', '', { json: { ttl: 'never' } })],
  'DELETE /v1/shares/{token}': [changesShare(204), onShare(newShare, 'DELETE', '')],
  'PUT /v1/shares/owner-wraps': [
    {
      ...sharing(200),
      stranger: ENTRY_REFUSED,
      own: ENTRY_REFUSED,
      here: ENTRY_REFUSED,
      elsewhere: ENTRY_REFUSED,
    },
    given(
      (owner) => newShare(owner),
      (caller, { token }) =>
        caller.send('PUT', '/v1/shares/owner-wraps', { json: { wraps: [{ token, wrap: base64(74) }] } }),
    ),
  ],
  'GET /v1/shares/{token}/meta': [everyone(200), onShare(newShare, 'GET', '/meta')],
  'GET /v1/shares/{token}/blob': [everyone(200), onShare(newShare, 'GET', '/blob')],

  // These three name no account, so another account's token looks in its own, and finds nothing.
  'PUT /{application_id}/{rest_api_key}/files/rename': [
    { ...CHANGES, nobody: 403, admin: 403, stranger: 404 },
    onFile((caller, file) =>
      caller.send('PUT', `/${caller.hash}/${caller.token || 'none'}/files/rename`, {
        token: null,
        json: { oldPathName: file.relative_path, newName: file.id },
      }),
    ),
  ],
  'POST /koodrive/ose/v1/files/rename/{fileId}': [
    { ...CHANGES, stranger: 404 },
    onFile((caller, file) =>
      caller.send('POST', `/koodrive/ose/v1/files/rename/${file.id}`, {
        headers: { 'X-User-Id': caller.actor, 'X-Date': new Date().toISOString().replace(/[-:]|\.\d+/g, '') },
        json: { containerId: caller.hash, name: file.id, renameMode: 3 },
      }),
    ),
  ],
  'PATCH /api/v1/users/me/files/{id}/metadata': [
    { ...everyone(404), nobody: 401, admin: 401, here: 200, recoverable: 200, writer: 200 },
    given(
      async (owner, name) => ({ key: owner.token, file: (await owner.add(name))[0] }),
      (caller, { key, file }) =>
        caller.send('PATCH', `/api/v1/users/me/files/${file.id}/metadata`, {
          headers: { 'cv-api-key': key },
          json: { fileName: file.id },
        }),
    ),
  ],

  'POST /admin/tokens': [ADMINISTERS, direct((caller) => caller.post('/admin/tokens', {}))],
  'GET /admin/tokens': [ADMINISTERS, get('/admin/tokens')],
  'DELETE /admin/tokens/{token_id}': [
    ADMINISTERS,
    given(
      async (owner) => (await asAdmin('POST', '/admin/tokens', { json: owner.ids })).ok,
      (caller, { token_id }) => caller.send('DELETE', `/admin/tokens/${token_id}`),
    ),
  ],
  'GET /admin/accounts/{ss58_address}': [
    ADMINISTERS,
    direct((caller) => caller.send('GET', `/admin/accounts/${caller.account}`)),
  ],
  'PUT /admin/accounts/{ss58_address}': [
    ADMINISTERS,
    direct((caller) =>
      caller.send('PUT', `/admin/accounts/${caller.account}`, { json: { quota_bytes: 1e9 } }),
    ),
  ],
  'GET /admin/status': [ADMINISTERS, get('/admin/status')],
  'GET /admin/audit': [ADMINISTERS, get('/admin/audit')],

  'GET /': [everyone(200), get('/')],
  'GET /health': [everyone(200), get('/health')],
  'GET /healthz': [everyone(200), get('/healthz')],
  'GET /readyz': [everyone(200), get('/readyz')],
  'GET /openapi.json': [everyone(200), get('/openapi.json')],
};
