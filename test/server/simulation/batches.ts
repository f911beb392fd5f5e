import { batchBody, downloadBatch, framesOf } from '../../support/batch.ts';
import { fileIdOf, unhex } from '../../support/wire.ts';
import { existing, nextRevision, PATHS, seen, some } from './choices.ts';
import { request, write } from './judge.ts';
import { contentHash, type Intent } from './model.ts';
import type { World } from './world.ts';

const holds = (state, { path, content }) => state?.files[path]?.content === contentHash(content);

/** A fault may drop any entry before the commit, so the answer is held to that commit entry by entry. */
const eachThatArrived =
  (entries): Intent =>
  (before, observed) =>
    entries.reduce((state, entry) => {
      const next = entry.intent(state);
      return typeof next !== 'number' && holds(observed, entry) ? next : state;
    }, before);

export async function uploadMany(world: World) {
  const { folder, random } = world;
  const entries = some(world, PATHS, 3).map((path) => nextRevision(world, path));
  const spoiled = random.chance(0.2) ? entries[1] : undefined;
  const body = await batchBody(
    folder,
    entries.map((entry) => [
      entry.path,
      entry.content,
      {
        base_revision_id: entry.base?.revision,
        revision_seq: (entry.base?.seq ?? 0) + 1,
        ...(entry === spoiled && { ciphertext_hash: fileIdOf('other') }),
      },
    ]),
  );
  const isCut = random.chance(0.15);
  if (isCut) world.note('batch is cut off');
  const startDay = world.daysPassed;
  const done = await write(world, {
    kind: 'batch upload',
    detail: entries.map(({ path }) => path).join(' '),
    intent: isCut ? () => 400 : eachThatArrived(entries.filter((entry) => entry !== spoiled)),
    send: (options) =>
      folder.send('POST', '/upload_batch', { body: isCut ? body.slice(0, -1) : body, ...options }),
    mayRefuse: isCut ? [400] : [],
    // If no blob arrives there is no commit. Each entry is judged below.
    isDone: () => !isCut,
  });
  if (!done) return;

  const { results } = done.json;
  for (const [index, entry] of entries.entries()) {
    const { revision_id, status } = results[index];
    const made = holds(done.after, entry) ? done.after.files[entry.path].revision : undefined;
    world.check(revision_id === made, `${entry.path} was answered ${status ?? 'with another revision'}`);
    const isJustified = () =>
      status >= 500
        ? done.faulted || world.daysPassed > startDay
        : status === (entry === spoiled ? 400 : entry.intent(done.before));
    world.check(made || isJustified(), `${entry.path} was wrongly refused with ${status}`);
  }
  if (new Set(results.map((result) => 'error' in result)).size > 1) world.note('batch is stored in part');
}

/** Must give the very revisions that it asks for, or have a cause not to. */
export async function downloadMany(world: World) {
  const asked = existing(world, 3).map((path) => ({ path, ...seen(world).files[path] }));
  const files = asked.map(({ path, revision }) => ({
    path_hash: unhex(fileIdOf(path)),
    revision_id: unhex(revision),
  }));
  const answer = await request(world, 'batch download', (options) =>
    downloadBatch(world.folder, files, options),
  );
  if (answer?.status !== 200) return;
  const frames = framesOf(answer.bytes);
  for (const [index, { path, content, revision }] of asked.entries()) {
    const [result, text] = frames[index];
    const isInPieces = result === 3;
    const hasCause = isInPieces || answer.faulted || seen(world).files[path]?.revision !== revision;
    world.check(
      result === 0 ? contentHash(text) === content : hasCause,
      `${path} came as ${result}: ${text}`,
    );
    if (result === 0) world.note('batch download');
  }
}
