import { CHUNK, chunkHeaders, streamRequest } from '../../support/stream.ts';
import { bytesOf } from '../../support/wire.ts';
import { nextRevision } from './choices.ts';
import { request, write } from './judge.ts';
import type { World } from './world.ts';

async function inChunks(world: World, { path, content, intent }, chunkSize: number, way) {
  const { folder, random, scheduler } = world;
  const opened = await write(world, {
    kind: 'open',
    intent: (state) => state,
    send: (options) => folder.send('POST', `/upload/${way.route}`, { json: way.opening, ...options }),
  });
  if (!opened) return;
  const id = opened.json.session_id;
  const url = `/upload/session/${id}`;

  // Only a chunk that is sent twice can be replaced under a finalize.
  const mayRefuse: number[] = [];
  async function sendChunk(index: number) {
    const body = bytesOf(content.slice(index * chunkSize, (index + 1) * chunkSize));
    const headers = way.headersOf?.(index, body);
    const send = (options) => folder.send('PUT', `${url}/chunk/${index}`, { body, headers, ...options });
    return (await request(world, `chunk ${index} of ${path}`, send))?.status === 200;
  }
  for (let index = 0; index * chunkSize < content.length; index++) {
    if (await sendChunk(index)) continue;
    mayRefuse.push(400);
    await sendChunk(index);
  }

  let finalized = false;
  const finalize = () =>
    write(world, {
      kind: `finalize ${way.route}`,
      detail: path,
      intent: (state) => (finalized || state.life !== opened.after.life ? 404 : intent(state)),
      send: (options) =>
        folder.send('POST', `/upload/${way.route}/${id}/finalize`, { json: way.closing, ...options }),
      mayRefuse,
      isDone: () => finalized,
      onApplied() {
        finalized = true;
      },
    });
  const abort = () => request(world, 'abort', (options) => folder.send('DELETE', url, options));
  const resend = () => {
    mayRefuse.push(400);
    return sendChunk(0);
  };
  if (random.chance(0.4)) scheduler.spawn(random.pick([finalize, abort, resend]));
  if (!(await finalize())) await finalize();
}

export async function session(world: World) {
  const revision = nextRevision(world);
  const { path, content, fields } = revision;
  const chunk_size = Math.ceil(content.length / world.random.pick([1, 1, 2]));
  const chunk_count = Math.ceil(content.length / chunk_size);
  const manifest = await world.folder.manifest(path, content, fields);
  const opening = { manifest, chunk_size, chunk_count, ciphertext_size: content.length };
  await inChunks(world, revision, chunk_size, { route: 'session', opening });
}

/** Its chunks stay, as the pieces of the blob. */
export async function stream(world: World) {
  const revision = nextRevision(world, undefined, CHUNK + 100);
  const { path, content, base, fields } = revision;
  const ciphertext_size = world.random.pick([content.length, null]);
  await inChunks(world, revision, CHUNK, {
    route: 'stream',
    opening: {
      ...world.folder.ids,
      ...streamRequest(path, { ciphertext_size, base_revision_id: base?.revision }),
    },
    headersOf: chunkHeaders,
    closing: { manifest: await world.folder.manifest(path, content, fields) },
  });
}
