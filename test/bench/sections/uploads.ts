import assert from 'node:assert/strict';
import { fileIdOf } from '../../support/wire.ts';
import { newFolder } from '../support/folder.ts';
import { type Answer, AT_ONCE, jsonOf, sendAll } from '../support/http.ts';
import { type Contender, race } from '../support/race.ts';
import { type Findings, faster, whole, within } from '../support/report.ts';
import { startRuntime } from '../support/runtime.ts';
import { explorerUploads, FILES, SIZE } from '../support/small-files.ts';

async function ours(): Promise<Contender> {
  const runtime = await startRuntime();
  return {
    name: 'small uploads',
    runtime,
    async prepare() {
      const folder = await newFolder(runtime);
      const requests = await Promise.all(FILES.map(({ path, content }) => folder.upload(path, content)));
      return {
        run: () => sendAll(requests),
        async verify() {
          const listed = await folder.list(0, FILES.length);
          assert(listed.every((file) => file.size_bytes === SIZE));
          const sample = FILES.filter((_, index) => index % 20 === 0);
          const blobs = await sendAll(sample.map(({ path }) => folder.get('download', `/${fileIdOf(path)}`)));
          assert(sample.every(({ content }, index) => content.equals(Buffer.concat(blobs[index]))));
        },
      };
    },
  };
}

async function floor(): Promise<Contender> {
  const { url } = await startRuntime({ worker: 'floor.ts' });
  return {
    name: 'floor uploads',
    prepare: (round) => ({
      run: () =>
        sendAll(
          FILES.map(({ path, content }) => ({
            method: 'POST',
            url: `${url}/${round}/${path}`,
            body: content,
          })),
        ),
      verify: (answers: Answer[]) => assert.deepEqual(answers.map(jsonOf), Array(FILES.length).fill(SIZE)),
    }),
  };
}

export async function measure(): Promise<Findings> {
  const [ms, explorerMs, floorMs] = await race([await ours(), await explorerUploads(), await floor()], {
    runs: 5,
  });
  const work = `${whole(FILES.length)} uploads of 64 KiB, ${AT_ONCE} at a time`;
  return { rows: [within(work, ms, ['R2-Explorer', explorerMs], 2), faster(work, ms, ['floor', floorMs])] };
}
