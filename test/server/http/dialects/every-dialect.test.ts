import { beforeEach, describe, expect, it } from 'vitest';
import {
  backendless,
  careValidate,
  expectBackendlessError,
  expectCareValidateError,
  expectKooDriveError,
  kooDrive,
} from '../../../support/dialects.ts';
import { type Folder, newFolder } from '../../../support/folder.ts';
import { streamOf } from '../../../support/http.ts';
import { failAfter, failBefore, isWrite, mentions, on } from '../../../support/intercept.ts';
import { meter } from '../../../support/meter.ts';
import { advanceClock, expectCountersExact } from '../../../support/stores.ts';
import { bytesOf, fileIdOf, hashOf } from '../../../support/wire.ts';

const OLD = 'docs/draft.txt';
const NAME = 'Résumé 50%.pdf';

const CARE_VALIDATE_CODES = { 429: 'RATE_LIMITED', 500: 'DATABASE_ERROR', 503: 'OVERLOADED' };

let folder: Folder;
let file: { id: string; path_hash: number[]; revision_id: number[] };

const dialects = {
  Backendless: {
    method: 'PUT',
    moves: true,
    rename: (name, options?) => backendless(folder, OLD, name, options),
    expectError: (answer, status, message) =>
      expectBackendlessError(answer, status, status === 400 ? 8010 : status, message),
  },
  KooDrive: {
    method: 'POST',
    moves: true,
    rename: (name, options?) => kooDrive(folder, file.id, { name }, options),
    expectError: expectKooDriveError,
  },
  CareValidate: {
    method: 'PATCH',
    moves: false,
    rename: (name, options?) => careValidate(folder, file.id, name, options),
    expectError: (answer, status, message) =>
      expectCareValidateError(answer, status, message, CARE_VALIDATE_CODES[status]),
  },
};

beforeEach(async () => {
  folder = await newFolder();
  [file] = await folder.add(OLD);
});

const history = async (path: string) =>
  (await folder.send('GET', `/file_history/${folder.url}/${fileIdOf(path)}`)).ok.changes;
const search = async (query: object) => (await folder.getOfAccount('search_files', query)).ok.files;

describe.each(Object.entries(dialects))('%s', (_, { method, moves, rename, expectError }) => {
  const path = moves ? `docs/${NAME}` : OLD;
  const kind = moves ? 'renamed' : 'updated';
  const withBody = (body: BodyInit, headers = {}) => rename('', { json: undefined, body, headers });

  it('shows a rename at once in every listing, the feed, the history and the download', async () => {
    const cursor = (await folder.get('get_state')).ok.changes_cursor;
    advanceClock(60);
    const measured = meter();
    expect((await rename(NAME, measured)).status).toBe(200);
    expect(measured.cost).toMatchObject({ roundTrips: 2, r2Calls: 0 });

    const [now, ...others] = await folder.files();
    const moved = {
      path_hash: hashOf(path),
      relative_path: path,
      revision_id: now.revision_id,
      revision_seq: 2,
    };
    const updated_at = Math.floor(Date.now() / 1000);
    expect([now, ...others]).toEqual([{ ...file, file_name: NAME, updated_at, ...(moves && moved) }]);
    expect(String(now.revision_id) !== String(file.revision_id)).toBe(moves);

    expect((await folder.get('browse', { path: 'docs' })).ok.files).toEqual([now]);
    expect(await search({ q: 'RÉSUMÉ', file_type: 'pdf' })).toMatchObject([now]);
    expect(await search({ file_type: '.txt' })).toEqual([]);
    expect(await search({ q: 'draft' })).toHaveLength(moves ? 0 : 1);

    const change = { kind, id: file.id, old_path_hash: moves ? file.path_hash : null, file: now };
    expect((await folder.get('changes', { cursor })).ok.changes).toMatchObject([change]);
    expect(await history(path)).toMatchObject([change, { kind: 'created' }]);

    const download = await folder.download(path);
    expect(download.text).toBe(OLD);
    expect(decodeURIComponent(download.headers.get('Content-Disposition').split("UTF-8''")[1])).toBe(NAME);
    expect((await folder.download(OLD)).status).toBe(moves ? 404 : 200);
    await expectCountersExact();
  });

  it('succeeds for the current name, and changes nothing', async () => {
    advanceClock(60);
    expect((await rename('draft.txt')).status).toBe(200);
    expect(await folder.files()).toEqual([file]);
    expect(await history(OLD)).toHaveLength(1);
  });

  it('refuses a body that it cannot read, in its own format', async () => {
    expectError(await withBody('{"name": '), 400, 'not valid JSON');
    expectError(await withBody(new Uint8Array([0x22, 0xe9, 0x22])), 400, 'not valid UTF-8');
    expectError(await withBody('['.repeat(33) + ']'.repeat(33)), 400, '32 levels');
    expectError(await withBody(streamOf([bytesOf('{"a'), new Error('gone')])), 400, 'cut short');
  });

  it('refuses a body over 64 KiB, declared or not, in its own format', async () => {
    expectError(await withBody('{}', { 'Content-Length': '65537' }), 413, '64 KiB');
    expectError(await withBody(streamOf([bytesOf(' '.repeat(65_537))])), 413, '64 KiB');
  });

  it('refuses other methods in its own format, and names its own', async () => {
    for (const other of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].filter((name) => name !== method)) {
      const answer = await rename('', { method: other, json: undefined });
      expectError(answer, 405, method);
      expect(answer.headers.get('Allow')).toBe(method);
    }
  });

  it('answers the rate limit in its own format', async () => {
    const env = { RATE_LIMIT: { limit: async () => ({ success: false }) } };
    expectError(await rename(NAME, { env }), 429, 'Too many requests');
  });

  it('reports a D1 fault at each step in its own format, without its text, and changes nothing', async () => {
    const isTokenLookUp = (call) => mentions(call, '"secret_hash"');
    for (const step of [isTokenLookUp, (call) => !isTokenLookUp(call), isWrite]) {
      const broken = await rename(NAME, {
        intercept: [on(step, failBefore('D1_ERROR: no such table: files'))],
      });
      expectError(broken, 500, 'The database failed');
      expect(broken.text).not.toContain('table');

      const busy = await rename(NAME, {
        intercept: [on(step, failBefore('D1_ERROR: D1 DB is overloaded.'))],
      });
      expectError(busy, 503, 'overloaded');
      expect(busy.headers.get('Retry-After')).toMatch(/^\d+$/);
    }
    expect(await folder.files()).toEqual([file]);
  });

  it.each([
    ['before', failBefore],
    ['after', failAfter],
  ])('renames exactly once when the connection to D1 is lost %s the commit', async (_, fail) => {
    expect((await rename(NAME, { intercept: [on(isWrite, fail())] })).status).toBe(200);
    expect(await history(path)).toMatchObject([{ kind, file: { file_name: NAME } }, { kind: 'created' }]);
  });
});
