import { randomBytes } from 'node:crypto';
import { MiB } from '../../../src/protocol/limits.ts';
import { CHUNK_BYTES } from '../support/folder.ts';
import { ask, type Prepared, send } from '../support/http.ts';
import { type Example, form, SMALL, type Stage } from './example.ts';

const CHUNK = randomBytes(CHUNK_BYTES);
const CHUNKS = 4;

const sessionRequest = ({ folder, newPath }: Stage): Promise<Prepared> =>
  folder.openSession(newPath(), Buffer.concat(Array(CHUNKS).fill(CHUNK)));

/** A request to a new session that already holds `chunks` chunks. */
const inSession =
  (chunks: number, method: string, rest: string, body?: Uint8Array) => async (stage: Stage) => {
    const path = `/upload/session/${(await ask(await sessionRequest(stage))).session_id}`;
    for (let index = 0; index < chunks; index++)
      await send(stage.folder.request('PUT', `${path}/chunk/${index}`, CHUNK));
    return stage.folder.request(method, path + rest, body);
  };

const upload = (detail: string, content: Uint8Array, repeats: number): Example => ({
  route: 'POST /upload',
  detail,
  repeats,
  prepare: ({ folder, newPath }) => folder.upload(newPath(), content),
});

const unfiled = (method: string, verb: string): Example => ({
  route: `${method} /${verb}/{ss58_address}/{file_id}`,
  detail: 'plain file',
  async prepare({ folder }) {
    const { file_id } = await ask(form(folder, { account_ss58: folder.account }));
    return folder.request(method, `/${verb}/${folder.account}/${file_id}`);
  },
});

const download = (detail: string, content: Buffer, repeats: number): Example => ({
  route: 'GET /download/{ss58_address}/{folder_hash}/{file_id}',
  detail,
  repeats,
  prepare: async ({ folder, uploaded }) => folder.get('download', `/${(await uploaded(content)).fileId}`),
});

const SESSION = '/upload/session/{session_id}';

export const transfers: Example[] = [
  upload('64 KiB', SMALL, 100),
  upload('1 MiB', CHUNK.subarray(0, MiB), 10),
  upload('8 MiB', CHUNK, 3),
  {
    route: 'POST /upload',
    detail: 'replacing a file',
    async prepare({ folder, uploaded }) {
      const { path, revision_id } = await uploaded();
      return folder.upload(path, SMALL, { base_revision_id: revision_id, revision_seq: 2 });
    },
  },
  { route: 'POST /upload/session', prepare: sessionRequest },
  {
    route: `PUT ${SESSION}/chunk/{index}`,
    detail: '8 MiB',
    repeats: 3,
    prepare: inSession(0, 'PUT', '/chunk/0', CHUNK),
  },
  {
    route: `GET ${SESSION}/status`,
    detail: `${CHUNKS} chunks`,
    prepare: inSession(CHUNKS, 'GET', '/status'),
  },
  {
    route: `POST ${SESSION}/finalize`,
    detail: `${CHUNKS} chunks of 8 MiB`,
    repeats: 1,
    prepare: inSession(CHUNKS, 'POST', '/finalize'),
  },
  { route: `DELETE ${SESSION}`, detail: `${CHUNKS} chunks`, prepare: inSession(CHUNKS, 'DELETE', '') },
  download('64 KiB', SMALL, 50),
  download('8 MiB', CHUNK, 3),
  unfiled('GET', 'download'),
  {
    route: 'DELETE /delete/{ss58_address}/{folder_hash}/{file_id}',
    repeats: 50,
    prepare: async ({ folder, uploaded }) => ({
      ...folder.get('delete', `/${(await uploaded()).fileId}`),
      method: 'DELETE',
    }),
  },
  unfiled('DELETE', 'delete'),
];
