import assert from 'node:assert/strict';
import { type Folder, libraryFolder, newDefaultFolder, sealedMove } from '../support/folder.ts';
import { ask, jsonOf, send } from '../support/http.ts';
import { type Contender, race, type Trial } from '../support/race.ts';
import { type Findings, type Row, verdict, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { explorerUploads, FILES } from '../support/small-files.ts';

/** The library's own work is on the clock: sealing, hashing and signing. */
async function uploadAll(folder: Folder): Promise<Trial> {
  const library = await libraryFolder(folder);
  const attributes = { modifiedMs: Date.now(), mode: 0o644 };
  return {
    async run() {
      await library.uploadMany(FILES.map(({ path, content }) => ({ path, content, attributes })));
    },
    async verify() {
      const listed = new Map((await library.list()).files.map((file) => [file.path, file]));
      assert.equal(listed.size, FILES.length);
      for (const { path, content } of FILES.filter((_, index) => index % 20 === 0))
        assert(content.equals(Buffer.concat(await Array.fromAsync(library.download(listed.get(path))))));
    },
  };
}

async function rowsWritten(): Promise<Row[]> {
  const runtime = await startRuntime({ worker: 'metered.ts' });
  const takeCount = async () => jsonOf(await send({ method: 'GET', url: `${runtime.url}/cost` })).rowsWritten;
  async function row(work: string, target: number, { run, verify }: Trial): Promise<Row> {
    await takeCount();
    const result = await run();
    const total = await takeCount();
    await verify(result);
    const each = Math.round(total / FILES.length);
    const all = `${whole(total)} for ${whole(FILES.length)}`;
    return [`Rows written for ${work}`, `${each}`, all, '', `at most ${target}`, verdict(each <= target)];
  }

  const folder = await newDefaultFolder(runtime);
  const created = await row('a new file in a batch', 14, await uploadAll(folder));
  const files = await folder.list(0, FILES.length);
  const request = await folder.rename(files.map((file) => sealedMove(file, `moved/${file.file_name}`)));
  const renamed = await row('a rename', 7, {
    run: () => ask(request),
    verify: (answer) => assert.equal(answer.renamed_count, FILES.length),
  });
  return [created, renamed];
}

export async function measure(): Promise<Findings> {
  const runtime = await startRuntime();
  const ours: Contender = {
    name: 'uploads in batches',
    runtime,
    prepare: async () => uploadAll(await newDefaultFolder(runtime)),
  };
  const [ms, explorerMs] = await race([ours, await explorerUploads()], { runs: 3 });
  const work = `${whole(FILES.length)} × 64 KiB in batches`;
  return { rows: [within(work, ms, ['R2-Explorer, single puts', explorerMs], 1), ...(await rowsWritten())] };
}
