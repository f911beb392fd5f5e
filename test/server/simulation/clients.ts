import { fileIdOf, hex, moveTo, unhex } from '../../support/wire.ts';
import { downloadMany, uploadMany } from './batches.ts';
import { DIRECTORIES, existing, nextRevision, PATHS, seen, some } from './choices.ts';
import { request, write } from './judge.ts';
import * as model from './model.ts';
import { purge, restore } from './restorers.ts';
import { session, stream } from './sessions.ts';
import type { World } from './world.ts';

export async function upload(world: World, at?: string) {
  const { path, content, fields, intent, replaces } = nextRevision(world, at);
  const done = await write(world, {
    kind: replaces ? 'replace' : 'upload',
    detail: path,
    intent,
    send: (options) => world.folder.upload(path, content, fields, options),
  });
  if (done) world.check(hex(done.json.revision_id) === done.after.files[path]?.revision, 'wrong revision');
}

const replace = (world: World) => upload(world, existing(world, 1)[0]);

async function rename(world: World, atomic: boolean) {
  const sources = existing(world, 3);
  const targets = atomic && world.random.chance(0.5) ? sources.toReversed() : some(world, PATHS, 3);
  const moves = sources.map((from, index) => ({ from, to: targets[index], base: seen(world).files[from] }));
  const entries = moves.map(({ from, to, base }) =>
    moveTo({ path_hash: unhex(fileIdOf(from)), revision_id: unhex(base.revision) }, to),
  );
  const done = await write(world, {
    kind: atomic ? 'atomic rename' : 'rename',
    detail: moves.map(({ from, to }) => `${from}>${to}`).join(' '),
    intent: model.rename(moves, atomic),
    send: (options) => world.folder.rename(entries, { atomic }, options),
  });
  if (!done?.after) return;
  const revisions = (state: model.State) => Object.values(state.files).map((file) => file.revision);
  const made = revisions(done.after).filter((revision) => !revisions(done.before).includes(revision));
  const reported = done.json.successes.map((success) => hex(success.new_revision_id));
  world.check(made.sort().join() === reported.sort().join(), 'a rename reported other moves than it made');
}

function moveDirectory(world: World) {
  const { folder, random } = world;
  const source = existing(world, 1)[0].split('/')[0];
  const target = random.pick([...DIRECTORIES, 'd'].filter((name) => name !== source));
  const json = { oldPathName: `/${source}/`, newName: target };
  return write(world, {
    kind: 'directory move',
    detail: `${source}>${target}`,
    intent: model.moveDirectory(source, target),
    send: (options) =>
      folder.send('PUT', `/${folder.hash}/${folder.token}/files/rename`, { json, ...options }),
    // Its read may refuse it, before any commit.
    mayRefuse: [404],
  });
}

function remove(world: World) {
  const [path] = existing(world, 1);
  const base = world.random.chance(0.5) ? seen(world).files[path] : undefined;
  const url = `/delete/${world.folder.url}/${fileIdOf(path)}?base_revision_id=${base?.revision ?? ''}`;
  const send = (options) => world.folder.send('DELETE', url, options);
  return write(world, { kind: 'delete', detail: path, intent: model.remove(path, base), send });
}

function removeAll(world: World) {
  const paths = existing(world, 2);
  const send = (options) => world.folder.post('/delete_files', { file_ids: paths.map(fileIdOf) }, options);
  return write(world, {
    kind: 'batch delete',
    detail: paths.join(' '),
    intent: model.removeAll(paths),
    send,
  });
}

export const register = (world: World) =>
  write(world, {
    kind: 'register',
    intent: model.register,
    send: (options) => world.folder.register({}, options),
  });

async function startOver(world: World) {
  const send = (options) => world.folder.unregister(options);
  await write(world, { kind: 'unregister', intent: model.unregister, send });
  await register(world);
}

/** Must give what the path held at some moment between the request and its answer. */
async function download(world: World) {
  const [path] = existing(world, 1);
  const start = world.history.length - 1;
  const heldSince = () => world.history.slice(start).map((state) => state.files[path]?.content);
  // A blob in pieces may fail after its headers: by a fault, or because it was replaced and swept.
  const cutShort = () => ({ status: new Set(heldSince()).size > 1 ? 409 : 500, text: 'cut short' });
  const send = (options) => world.folder.download(path, options).catch(cutShort);
  const answer = await request(world, `download ${path}`, send);
  if (!answer) return;
  world.check(!answer.text.includes('missing or damaged'), `${path} is listed without its content`);
  if (answer.status >= 500 || answer.text === 'cut short') return;
  const content = answer.status === 404 ? undefined : model.contentHash(answer.bytes);
  const held = heldSince();
  world.check(held.includes(content), `${path} never held what was downloaded: ${answer.text}`);
  world.note(content === held[0] ? 'download' : 'download is overtaken');
}

const ACTIONS = [
  upload,
  replace,
  session,
  stream,
  uploadMany,
  (world: World) => rename(world, false),
  (world: World) => rename(world, true),
  moveDirectory,
  remove,
  removeAll,
  startOver,
  download,
  downloadMany,
];

export function act(world: World): Promise<unknown> {
  const isEmpty = model.pathsOf(seen(world)).length === 0;
  if (world.past.states.size > 0 && world.random.chance(0.45))
    return world.random.pick([restore, restore, purge])(world);
  return world.random.pick(isEmpty ? [upload, upload, uploadMany, session, stream] : ACTIONS)(world);
}

export const CLIENT_EVENTS = [
  ...[
    'upload',
    'replace',
    'finalize session',
    'finalize stream',
    'batch upload',
    'rename',
    'atomic rename',
    'directory move',
    'delete',
    'batch delete',
    'restore',
    'purge',
    'register',
    'unregister',
  ].flatMap((kind) => [`${kind} acknowledged`, `${kind} refused`]),
  'unanswered write is whole',
  'unanswered write is absent',
  'reservation runs out',
  'download',
  'download is overtaken',
  'batch is stored in part',
  'batch is cut off',
  'batch download',
];
