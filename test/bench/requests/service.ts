import { asAdmin } from '../support/folder.ts';
import { ask } from '../support/http.ts';
import type { Example } from './example.ts';

const ACCOUNT = { ss58_address: 'another-account' };

const get = (path: string, query = ''): Example => ({
  route: `GET ${path}`,
  prepare: ({ runtime }) => asAdmin(runtime, 'GET', path + query),
});

export const service: Example[] = [
  {
    route: 'POST /admin/tokens',
    prepare: ({ runtime }) => asAdmin(runtime, 'POST', '/admin/tokens', ACCOUNT),
  },
  get('/admin/tokens', `?${new URLSearchParams(ACCOUNT)}`),
  {
    route: 'DELETE /admin/tokens/{token_id}',
    async prepare({ runtime }) {
      const { token_id } = await ask(asAdmin(runtime, 'POST', '/admin/tokens', ACCOUNT));
      return asAdmin(runtime, 'DELETE', `/admin/tokens/${token_id}`);
    },
  },
  {
    route: 'GET /admin/accounts/{ss58_address}',
    prepare: ({ runtime, folder }) => asAdmin(runtime, 'GET', `/admin/accounts/${folder.account}`),
  },
  {
    route: 'PUT /admin/accounts/{ss58_address}',
    prepare: ({ runtime, folder }) =>
      asAdmin(runtime, 'PUT', `/admin/accounts/${folder.account}`, { quota_bytes: null }),
  },
  get('/admin/status'),
  { ...get('/admin/audit'), detail: 'first page' },
  ...['/readyz', '/health', '/healthz', '/openapi.json', '/'].map((path) => get(path)),
];
