import { rows } from '../../support/stores.ts';
import { request, write } from './judge.ts';
import { byId } from './kept.ts';
import { type Intent, matches, observe, type State } from './model.ts';
import type { World } from './world.ts';

const readLog = () =>
  rows(`select seq, kind, file_id, revision_id from changes
    where folder_id = (select id from folders where hash is not null and account = '5Simulated') order by seq`);

/** A change of the log as an entry: its file as it is now, and the revision that it ended, if any. */
function entryFor(log, change) {
  const ofFile = log.filter(({ file_id }) => file_id === change.file_id);
  const [latest, previous] = [ofFile.at(-1), ofFile[ofFile.indexOf(change) - 1]];
  return {
    sent: {
      id: change.file_id,
      base_revision_id: latest.revision_id,
      deleted: latest.kind === 'deleted',
      version: change.seq,
    },
    revision: change.kind === 'created' ? undefined : previous.revision_id,
  };
}

const findFile = (world: World, state: State, { id, deleted }) =>
  (deleted ? world.past.trash : byId(state)).get(id);

const restoring =
  (world: World, entries, startDay: number): Intent =>
  (state, observed) => {
    const live = byId(state);
    const ids = entries.map(({ sent }) => sent.id);
    const files = Object.fromEntries(
      Object.entries(state.files).filter(([, file]) => !ids.includes(file.id)),
    );
    for (const { sent, revision } of entries) {
      const file = findFile(world, state, sent);
      if (file?.revision !== sent.base_revision_id) return state;
      if (revision === undefined) {
        if (sent.deleted) return state;
        continue;
      }
      const target = world.past.states.get(revision);
      if (!target || files[target.path]) return state;
      const { content, path, id } = target;
      if (live.get(id)?.content !== content) {
        if (!world.past.allowed(startDay).includes(content)) return state;
        // It races its expiry, and either may come first.
        if (!world.past.owed(world.daysPassed).includes(content) && matches(state, observed)) {
          world.note('expiry overtakes a restore');
          return state;
        }
      }
      files[path] = { id, content, seq: Math.max(file.seq, state.files[path]?.seq ?? 0) + 1 };
    }
    return { ...state, files };
  };

export async function restore(world: World) {
  const log = await readLog();
  const ending = log.filter(({ kind }) => kind !== 'created');
  if (ending.length === 0) return;
  const picked = [world.random.pick(log), world.random.pick(ending)].slice(world.random.pick([0, 1]));
  const entries = [...new Map(picked.map((change) => [change.file_id, entryFor(log, change)])).values()];
  const sent = entries.map((entry) => entry.sent);
  await write(world, {
    kind: 'restore',
    detail: sent.map(({ version }) => version).join(' '),
    intent: restoring(world, entries, world.daysPassed),
    send: (options) => world.folder.restore(sent, options),
  });
}

export async function purge(world: World) {
  const log = await readLog();
  const change = world.random.pick(log.filter(({ kind }) => kind !== 'created'));
  if (!change) return;
  const { sent } = entryFor(log, change);
  let isStale: boolean | undefined;
  const send = (options) => world.folder.purge([sent], options);
  const answer = await request(world, `purge ${change.seq}`, send, async () => {
    const state = world.history.at(-1);
    world.check(matches(state, await observe()), 'a purge changed the folder');
    const exists = byId(state).has(sent.id) || world.past.trash.has(sent.id);
    isStale = exists && findFile(world, state, sent)?.revision !== sent.base_revision_id;
    if (!isStale) world.past.purge(sent.id);
  });
  if (answer?.status !== 200) return;
  world.check(
    answer.json.Success.failures.length > 0 === isStale,
    `a purge was wrongly answered: ${answer.text}`,
  );
  world.note(`purge ${isStale ? 'refused' : 'acknowledged'}`);
}
