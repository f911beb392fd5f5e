import { env } from 'cloudflare:workers';
import { describe, expect, it, vi } from 'vitest';
import { version } from '../../../package.json' with { type: 'json' };
import { newFolder } from '../../support/folder.ts';
import { type Answer, expectError, send } from '../../support/http.ts';
import { failBefore, isWrite, on } from '../../support/intercept.ts';
import { fileIdOf } from '../../support/wire.ts';

describe('without a token', () => {
  it.each(['/health', '/healthz'])('%s is healthy, even while D1 is not', async (path) => {
    const answer = await send('GET', path, { intercept: [failBefore()] });
    expect(answer.json).toEqual({
      status: 'healthy',
      version,
      capabilities: expect.arrayContaining(['atomic_rename']),
    });
  });

  it('/readyz is 503 unless D1 is reachable and has every column', async () => {
    expect((await send('GET', '/readyz')).json).toEqual({ status: 'ready' });
    expectError(await send('GET', '/readyz', { intercept: [failBefore()] }), 503, 'not_ready');
    await env.DB.exec('alter table garbage rename column claim to other');
    const unmigrated = await send('GET', '/readyz');
    await env.DB.exec('alter table garbage rename column other to claim');
    expectError(unmigrated, 503, 'not_ready', 'migrations');
  });

  it('/ points to the OpenAPI document, which has the limits that validate', async () => {
    const document = (await send('GET', (await send('GET', '/')).json.openapi)).json;
    const rename = document.paths['/rename_files'].post;
    const { properties, required } = rename.requestBody.content['application/json'].schema;
    expect(document.openapi).toBe('3.1.0');
    expect(required).toEqual(['ss58_address', 'folder_hash', 'renames', 'signature', 'signing_key']);
    expect(properties.signature).toMatchObject({
      type: 'array',
      minItems: 64,
      maxItems: 64,
      items: { maximum: 255 },
    });
    expect(rename.responses[400].description).toContain('batch_too_large');
    const browse = document.paths['/browse/{ss58_address}/{folder_hash}'].get;
    const sortOrder = browse.parameters.find(({ name }: { name: string }) => name === 'sort_order');
    expect(sortOrder.schema.enum).toEqual(['asc', 'desc']);

    for (const [path, methods] of Object.entries(document.paths)) {
      for (const { parameters } of Object.values(methods)) {
        const declared = parameters
          .filter((parameter) => parameter.in === 'path')
          .map(({ name }) => `{${name}}`);
        expect(declared.sort()).toEqual((path.match(/\{\w+\}/g) ?? []).sort());
      }
    }
  });

  it('an unknown route is 404 and a wrong method 405, both in the envelope', async () => {
    expectError(await send('GET', '/nothing/here'), 404, 'not_found');
    const answer = await send('POST', '/unregister_folder');
    expectError(answer, 405, 'method_not_allowed', 'DELETE');
    expect(answer.headers.get('Allow')).toBe('DELETE');
  });
});

describe('a browser', () => {
  const headers = {
    Origin: 'https://app.test',
    'Access-Control-Request-Method': 'DELETE',
    'Access-Control-Request-Headers': 'authorization',
  };

  it('passes its preflight, and may read errors and the headers of a download', async () => {
    const preflight = await send('OPTIONS', '/unregister_folder', { headers });
    expect(preflight.status).toBe(204);
    expect(preflight.headers.get('Access-Control-Allow-Headers')).toBe('authorization');
    expect(preflight.headers.get('Access-Control-Allow-Credentials')).toBeNull();
    expect(
      (await send('GET', '/list_folders/a', { headers })).headers.get('Access-Control-Allow-Origin'),
    ).toBe('*');

    const folder = await newFolder();
    await folder.add('a');
    const download = await folder.download('a', { headers });
    const exposed = download.headers.get('Access-Control-Expose-Headers').toLowerCase().split(',');
    const own = [...download.headers.keys()].filter(
      (name) => name.startsWith('x-') && name !== 'x-content-type-options',
    );
    expect(own.length).toBeGreaterThan(5);
    expect(exposed).toEqual(expect.arrayContaining(own));
  });

  it.each(['/admin/tokens', '/%61dmin/tokens'])('is not let near %s', async (path) => {
    expect((await send('OPTIONS', path, { headers })).headers.get('Access-Control-Allow-Origin')).toBeNull();
  });
});

describe('the log', () => {
  function capture() {
    const lines: string[] = [];
    for (const level of ['info', 'error'])
      vi.spyOn(console, level).mockImplementation((line) => lines.push(line));
    return lines;
  }

  it('has one JSON line a request, under the id that the answer carries', async () => {
    const folder = await newFolder();
    const lines = capture();
    const answer = await folder.download('absent');
    expect(lines.map((line) => JSON.parse(line))).toEqual([
      {
        level: 'info',
        event: 'request',
        request_id: answer.headers.get('X-Request-Id'),
        method: 'GET',
        route: '/download/{ss58_address}/{folder_hash}/{file_id}',
        status: 404,
        ms: expect.any(Number),
        error: 'not_found',
      },
    ]);
  });

  it('holds no token, address, path or name, whatever goes wrong', async () => {
    const folder = await newFolder('5Private');
    const lines = capture();
    const crash = async () => ({ map: () => JSON.parse('Private text') });
    await folder.upload('Private/a');
    await folder.upload(
      'Private/b',
      'x',
      {},
      { intercept: [on(isWrite, failBefore('D1_ERROR: disk I/O error'))] },
    );
    await folder.get('browse', { path: 'Private//' });
    await folder.download('Private/a');
    await send('PUT', `/${folder.hash}/${folder.token}/files/rename`, {
      json: { oldPathName: 'Private/a', newName: 'Private/' },
    });
    await send('PUT', `/${folder.hash}/${folder.token}/files/Private`);
    await folder.getOfAccount(
      'search_files',
      { q: 'Private' },
      { intercept: [on((call) => call.statements.length > 1, crash)] },
    );

    // The two requests with a token in their URL log nothing.
    expect(lines).toHaveLength(5);
    expect(lines[1]).toContain('disk I/O error');
    for (const secret of ['Private', folder.token, fileIdOf('Private/a')])
      expect(lines.join()).not.toContain(secret);
  });

  it('has the details of a crash, and the answer only their id', async () => {
    const folder = await newFolder();
    const lines = capture();
    const answer = await folder.getOfAccount(
      'search_files',
      {},
      {
        intercept: [
          on(
            (call) => call.statements.length > 1,
            async () => [],
          ),
        ],
      },
    );
    expectError(answer, 500, 'internal_error', answer.headers.get('X-Request-Id'));
    expect(JSON.parse(lines[0])).toMatchObject({
      level: 'error',
      error: 'TypeError',
      stack: expect.stringContaining('search'),
    });
  });
});

describe('the rate limit', () => {
  it('answers 429 with Retry-After to an address that has used up its share, and to no other', async () => {
    const from = (address: string) =>
      send('GET', '/list_folders/a', {
        headers: { 'CF-Connecting-IP': address },
        env: { RATE_LIMIT: env.RATE_LIMIT },
      });
    let answer: Answer | undefined;
    // More than once, in case the limiter's window turns over between the two calls.
    for (let tries = 0; tries < 5 && answer?.status !== 429; tries++) {
      await env.RATE_LIMIT.limit({ key: '192.0.2.1', delta: 10_000 });
      answer = await from('192.0.2.1');
    }
    expectError(answer, 429, 'rate_limited');
    expect(answer.headers.get('Retry-After')).toBe('10');
    expect((await from('192.0.2.2')).status).toBe(401);
  });

  it('lets requests through if the limiter fails', async () => {
    const RATE_LIMIT = { limit: () => Promise.reject(new Error('down')) };
    expect((await send('GET', '/health', { env: { RATE_LIMIT } })).status).toBe(200);
  });
});
