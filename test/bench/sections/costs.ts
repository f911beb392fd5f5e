import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { hex, seen } from '../../support/wire.ts';
import { EXAMPLES } from '../requests/all.ts';
import { nameOf, newStage } from '../requests/example.ts';
import { asAdmin, newFolder } from '../support/folder.ts';
import { ask, jsonOf, send, sendAll, successOf } from '../support/http.ts';
import { type Findings, type Table, whole } from '../support/report.ts';
import { type Runtime, startRuntime } from '../support/runtime.ts';

const COLUMNS = ['Request', 'D1 round trips', 'Rows read', 'Rows written', 'R2 operations', 'Messages'];

async function costOf({ url }: Runtime, name: string, work: () => Promise<unknown>): Promise<string[]> {
  const takeCount = async () => jsonOf(await send({ method: 'GET', url: `${url}/cost` }));
  await takeCount();
  await work();
  const { roundTrips, rowsRead, rowsWritten, r2, messages } = await takeCount();
  const operations = Object.entries(r2).map(([method, count]) => `${count} ${method}`);
  return [
    name,
    ...[roundTrips, rowsRead, rowsWritten].map(whole),
    operations.join(', '),
    messages ? `${messages}` : '',
  ];
}

async function routeCosts(): Promise<string[][]> {
  const runtime = await startRuntime({ worker: 'metered.ts' });
  const { paths } = jsonOf(await send({ method: 'GET', url: `${runtime.url}/openapi.json` }));
  const uncounted = Object.entries(paths)
    .flatMap(([path, methods]) => Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`))
    .filter((route) => !route.startsWith('HEAD') && !EXAMPLES.some((example) => example.route === route));
  assert.deepEqual(uncounted, [], 'these routes need an example in requests/');

  const stage = await newStage(runtime);
  const rows: string[][] = [];
  for (const example of EXAMPLES) {
    const request = await example.prepare(stage);
    rows.push(
      await costOf(runtime, nameOf(example), async () => {
        const answer = await send(request);
        example.verify?.(successOf(answer));
      }),
    );
  }
  return rows;
}

/** The metered Worker has no consumer, so the clean-up runs only when called here. */
async function cleanUpCosts(): Promise<string[][]> {
  const runtime = await startRuntime({ worker: 'metered.ts' });
  async function cleanUp(): Promise<void> {
    assert.equal((await (await runtime.miniflare.getWorker()).scheduled()).outcome, 'ok');
  }
  async function row(detail: string): Promise<string[]> {
    const cost = await costOf(runtime, `Clean-up, ${detail}`, cleanUp);
    const status = await ask(asAdmin(runtime, 'GET', '/admin/status'));
    assert.equal(status.pending_blob_deletions + status.pending_folder_purges, 0);
    return cost;
  }

  const rows = [await row('nothing due')];
  await send((await newFolder(runtime, { files: 1000 })).json('DELETE', '/unregister_folder'));
  rows.push(await row('1,000 files of an unregistered folder'));
  const folder = await newFolder(runtime, { files: 1000 });
  const files = await folder.list(0, 1000);
  await send(folder.json('POST', '/delete_files', { file_ids: files.map((file) => hex(file.path_hash)) }));
  await send(folder.json('POST', '/purge_files', { entries: files.map((file) => seen(file, true)) }));
  return [...rows, await row('1,000 purged files')];
}

/** From real uploads, by how much the database shrinks as each table is emptied. */
async function bytesAFile(): Promise<Table> {
  const files = 2000;
  const runtime = await startRuntime();
  const folder = await newFolder(runtime);
  const pathOf = (index: number): string =>
    `Documents/Projects/client-${index % 20}/`.padEnd(35, 'x') +
    `/report-${index}`.padEnd(21, 'x').concat('.pdf');
  const uploads = Array.from({ length: files }, (_, index) => folder.upload(pathOf(index), randomBytes(100)));
  await sendAll(await Promise.all(uploads));

  const sizeWithout = async (table: string): Promise<number> =>
    (await runtime.db.prepare(`delete from ${table}`).run()).meta.size_after;
  // An operation's row lives only until its request can no longer be retried.
  const all = await sizeWithout('operations');
  const withoutLog = await sizeWithout('changes');
  const empty = await sizeWithout('files');

  const newToken = (index: number) =>
    asAdmin(runtime, 'POST', '/admin/tokens', { ss58_address: `${index}`.padEnd(48, 'x') });
  await sendAll(Array.from({ length: files }, (_, index) => newToken(index)));
  const withTokens = await sizeWithout('operations');
  return {
    columns: ['Stored in D1, indexes included', 'Bytes'],
    rows: [
      [`A file with a path of ${pathOf(0).length} characters`, whole((withoutLog - empty) / files)],
      ['An entry of the change log', whole((all - withoutLog) / files)],
      ["An account's place and one token", whole((withTokens - empty) / files)],
    ],
  };
}

export async function measure(): Promise<Findings> {
  const rows = [...(await routeCosts()), ...(await cleanUpCosts())];
  return { tables: [{ columns: COLUMNS, rows }, await bytesAFile()] };
}
