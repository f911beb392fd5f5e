import assert from 'node:assert/strict';
import { CHUNK_BYTES } from './folder.ts';
import { type Answer, AT_ONCE, jsonBody, jsonOf, type Prepared, send, sendAll } from './http.ts';
import type { Trial } from './race.ts';
import { startRuntime } from './runtime.ts';
import type { Transfer } from './up-and-down.ts';

const BATCH_FILES = 250;
/** Of batches, and of the chunks of a large file. */
const LARGE_REQUESTS_AT_ONCE = 4;

const cut = (content: Buffer, size: number): Buffer[] =>
  Array.from({ length: Math.ceil(content.length / size) }, (_, at) =>
    content.subarray(at * size, (at + 1) * size),
  );

function assertSame(answers: Answer[], content: Buffer): void {
  let at = 0;
  for (const piece of answers.flat()) {
    assert(piece.equals(content.subarray(at, at + piece.length)), 'the download differs from the upload');
    at += piece.length;
  }
  assert.equal(at, content.length);
}

/** The floor of a transfer: R2 behind a Worker that does nothing else. */
export async function startBareR2() {
  const { url } = await startRuntime({ worker: 'floor.ts' });
  let stored = 0;
  const newKey = (): string => `/${stored++}`;

  const reading = (urls: string[], content: Buffer, width = 1): Trial<Answer[]> => ({
    run: () =>
      sendAll(
        urls.map((each) => ({ method: 'GET', url: each })),
        width,
      ),
    verify: (answers) => assertSame(answers, content),
  });

  function inRequests(content: Buffer, size: number, width: number, urlOf): Transfer {
    const bodies = cut(content, size);
    const puts: Prepared[] = bodies.map((body, index) => ({ method: 'PUT', url: urlOf(index, body), body }));
    return {
      up: {
        run: () => sendAll(puts, width),
        verify: (answers: Answer[]) =>
          assert.deepEqual(
            answers.map(jsonOf),
            bodies.map(({ length }) => length),
          ),
      },
      down: reading(
        puts.map((put) => put.url),
        content,
        width,
      ),
    };
  }

  function singly(content: Buffer, fileBytes: number): Transfer {
    const key = newKey();
    return inRequests(content, fileBytes, AT_ONCE, (index) => `${url}${key}/${index}`);
  }

  function inBatches(content: Buffer, fileBytes: number): Transfer {
    const key = newKey();
    const urlOf = (index: number, body: Buffer): string =>
      `${url}/batch?key=${key}/${index}&count=${body.length / fileBytes}&size=${fileBytes}`;
    return inRequests(content, BATCH_FILES * fileBytes, LARGE_REQUESTS_AT_ONCE, urlOf);
  }

  /** Each chunk stays an object, and a download joins them. */
  function inPieces(content: Buffer): Transfer {
    const key = newKey();
    const { up } = inRequests(
      content,
      CHUNK_BYTES,
      LARGE_REQUESTS_AT_ONCE,
      (index) => `${url}${key}/${index}`,
    );
    const count = Math.ceil(content.length / CHUNK_BYTES);
    return { up, down: reading([`${url}/joined?key=${key}&count=${count}&size=${content.length}`], content) };
  }

  function inParts(content: Buffer): Transfer {
    const key = newKey();
    const start = `${url}/multipart?key=${key}`;
    async function run(): Promise<Answer> {
      const upload = `${start}&id=${encodeURIComponent(jsonOf(await send({ method: 'POST', url: start })))}`;
      const { up } = inRequests(
        content,
        CHUNK_BYTES,
        LARGE_REQUESTS_AT_ONCE,
        (index) => `${upload}&part=${index + 1}`,
      );
      const parts = (await up.run()) as Answer[];
      return send({ method: 'POST', url: upload, body: jsonBody(parts.map(jsonOf)) });
    }
    return {
      up: { run, verify: (answer: Answer) => assert.equal(jsonOf(answer), content.length) },
      down: reading([url + key], content),
    };
  }

  return { singly, inBatches, inPieces, inParts };
}
