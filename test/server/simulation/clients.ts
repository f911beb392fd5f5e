import { fileIdOf, hex, moveTo, unhex } from '../../support/wire.ts';
import { request, write } from './judge.ts';
import * as model from './model.ts';
import { purge, restore } from './restorers.ts';
import type { World } from './world.ts';

// Few names, so that clients collide. Each acts on the folder as it is when it starts, which others
// have often changed by the time it commits.

const DIRECTORIES = ['a', 'b', 'c'];
const PATHS = DIRECTORIES.flatMap((directory) => [`${directory}/1.txt`, `${directory}/2.png`]);

const seen = (world: World) => world.history.at(-1);

function some<Item>({ random }: World, items: Item[], most: number): Item[] {
  const ranked = items.map((item) => ({ item, rank: random.fraction() })).sort((a, b) => a.rank - b.rank);
  return ranked.slice(0, most).map(({ item }) => item);
}

const existing = (world: World, most: number) => some(world, model.pathsOf(seen(world)), most);

/** A new file or a next revision, with content of its own. */
function nextRevision(world: World, path = world.random.pick(PATHS)) {
  const base = seen(world).files[path];
  const content = `content ${world.random.fraction()}`;
  const fields = base && { base_revision_id: unhex(base.revision), revision_seq: base.seq + 1 };
  return { path, content, fields, intent: model.put(path, content, base), replaces: Boolean(base) };
}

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

async function session(world: World) {
  const { folder, random, scheduler } = world;
  const { path, content, fields, intent } = nextRevision(world);
  const chunk_size = Math.ceil(content.length / random.pick([1, 1, 2]));
  const chunk_count = Math.ceil(content.length / chunk_size);
  const manifest = await folder.manifest(path, content, fields);
  const json = { manifest, chunk_size, chunk_count, ciphertext_size: content.length };
  const opened = await write(world, {
    kind: 'open',
    intent: (state) => state,
    send: (options) => folder.send('POST', '/upload/session', { json, ...options }),
  });
  if (!opened) return;
  const url = `/upload/session/${opened.json.session_id}`;

  // Only a chunk that is sent twice can be replaced under a finalize.
  const mayRefuse: number[] = [];
  async function sendChunk(index: number) {
    const body = content.slice(index * chunk_size, (index + 1) * chunk_size);
    const send = (options) => folder.send('PUT', `${url}/chunk/${index}`, { body, ...options });
    return (await request(world, `chunk ${index} of ${path}`, send))?.status === 200;
  }
  for (let index = 0; index < chunk_count; index++) {
    if (await sendChunk(index)) continue;
    mayRefuse.push(400);
    await sendChunk(index);
  }

  let finalized = false;
  const finalize = () =>
    write(world, {
      kind: 'finalize',
      detail: path,
      intent: (state) => (finalized || state.life !== opened.after.life ? 404 : intent(state)),
      send: (options) => folder.send('POST', `${url}/finalize`, options),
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
  const answer = await request(world, `download ${path}`, (options) => world.folder.download(path, options));
  if (!answer) return;
  world.check(!answer.text.includes('missing or damaged'), `${path} is listed without its content`);
  if (answer.status >= 500) return;
  const content = answer.status === 404 ? undefined : model.contentHash(answer.bytes);
  const held = world.history.slice(start).map((state) => state.files[path]?.content);
  world.check(held.includes(content), `${path} never held what was downloaded: ${answer.text}`);
  world.note(content === held[0] ? 'download' : 'download is overtaken');
}

const ACTIONS = [
  upload,
  replace,
  session,
  (world: World) => rename(world, false),
  (world: World) => rename(world, true),
  moveDirectory,
  remove,
  removeAll,
  startOver,
  download,
];

export function act(world: World): Promise<unknown> {
  const isEmpty = model.pathsOf(seen(world)).length === 0;
  if (world.past.states.size > 0 && world.random.chance(0.45))
    return world.random.pick([restore, restore, purge])(world);
  return world.random.pick(isEmpty ? [upload, upload, upload, session] : ACTIONS)(world);
}

export const CLIENT_EVENTS = [
  ...[
    'upload',
    'replace',
    'finalize',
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
];
