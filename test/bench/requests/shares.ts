import { randomBytes } from 'node:crypto';
import { multipart } from '../../support/wire.ts';
import { jsonOf, send } from '../support/http.ts';
import { type Example, SMALL, type Stage } from './example.ts';

const base64 = (bytes: number): string => randomBytes(bytes).toString('base64');

const METADATA = {
  ciphertext_size: SMALL.length,
  plaintext_size: SMALL.length - 48,
  filename: 'report.pdf',
  filename_ct: base64(26),
  filename_nonce: base64(24),
  mime_type: 'application/pdf',
};

function whole({ folder }: Pick<Stage, 'folder'>) {
  const { body, headers } = multipart([
    ['metadata', JSON.stringify(METADATA)],
    ['ciphertext', SMALL],
  ]);
  return folder.request('POST', '/v1/shares', body, headers);
}

const begin = ({ folder }: Stage) => folder.json('POST', '/v1/shares/init', { ...METADATA, total_chunks: 1 });
const chunk = ({ folder }: Stage, token: string) =>
  folder.request('PUT', `/v1/shares/${token}/chunks/0`, SMALL);

const live = async (stage: Stage): Promise<string> => jsonOf(await send(whole(stage))).share_token;
const begun = async (stage: Stage): Promise<string> => jsonOf(await send(begin(stage))).share_token;

async function filled(stage: Stage): Promise<string> {
  const token = await begun(stage);
  await send(chunk(stage, token));
  return token;
}

const bodiless = (method: string, rest: string, tokenOf: typeof live): Example => ({
  route: `${method} /v1/shares/{token}${rest}`,
  prepare: async (stage) => stage.folder.request(method, `/v1/shares/${await tokenOf(stage)}${rest}`),
});

export const shares: Example[] = [
  { route: 'GET /v1/capabilities', prepare: ({ folder }) => folder.request('GET', '/v1/capabilities') },
  { route: 'POST /v1/shares', detail: '64 KiB', prepare: whole },
  { route: 'POST /v1/shares/init', prepare: begin },
  {
    route: 'PUT /v1/shares/{token}/chunks/{index}',
    detail: '64 KiB',
    prepare: async (stage) => chunk(stage, await begun(stage)),
  },
  bodiless('POST', '/complete', filled),
  bodiless('DELETE', '/chunks', filled),
  {
    route: 'GET /v1/shares',
    detail: '10 shares',
    async prepare({ seeded }) {
      const { other: folder } = await seeded(0);
      for (let made = 0; made < 10; made++) await send(whole({ folder }));
      return folder.request('GET', '/v1/shares');
    },
  },
  {
    route: 'PUT /v1/shares/owner-wraps',
    prepare: async (stage) =>
      stage.folder.json('PUT', '/v1/shares/owner-wraps', {
        wraps: [{ token: await live(stage), wrap: base64(74) }],
      }),
  },
  {
    route: 'PATCH /v1/shares/{token}',
    prepare: async (stage) => stage.folder.json('PATCH', `/v1/shares/${await live(stage)}`, { ttl: '7d' }),
  },
  bodiless('DELETE', '', live),
  bodiless('GET', '/meta', live),
  bodiless('GET', '/blob', live),
];
