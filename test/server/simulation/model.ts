import { rows } from '../../support/stores.ts';
import { hashOf, hex } from '../../support/wire.ts';

// What each write should do to a folder, from the protocol's rules and with none of the server's code.

export interface File {
  /** The hash of the content. */
  content: string;
  seq: number;
  /** The server makes these up, so a model leaves out that of a file it has changed. */
  revision?: string;
  id?: string;
}

export interface State {
  /** Differs after every unregistration. */
  life?: number;
  registered: boolean;
  files: Record<string, File>;
}

/** Gives the folder after a write, or the status that refuses it. `observed` settles a race with the clock. */
export type Intent = (state: State, observed?: State) => State | number;

export const EMPTY: State = { registered: false, files: {} };

export const contentHash = (content: string | Uint8Array) => hex(hashOf(content));

/** The folder as D1 holds it at this moment. */
export async function observe(): Promise<State> {
  const found = await rows(`
    select folders.id, registered_at_ms, directory || leaf as path, blob_hash, revision_seq, revision_id,
      files.id as file_id
    from folders left join files on folder_id = folders.id where hash is not null and account = '5Simulated'`);
  const files = found
    .filter((row) => row.path !== null)
    .map((row) => [
      row.path,
      { content: row.blob_hash, seq: row.revision_seq, revision: row.revision_id, id: row.file_id },
    ]);
  return {
    life: found[0]?.id,
    registered: Boolean(found[0]?.registered_at_ms),
    files: Object.fromEntries(files),
  };
}

export const pathsOf = (state: State) => Object.keys(state.files).sort();

export const matches = (expected: State, actual: State) =>
  expected.registered === actual.registered &&
  pathsOf(expected).join() === pathsOf(actual).join() &&
  Object.entries(expected.files).every(([path, file]) =>
    Object.entries(file).every(([field, value]) => actual.files[path][field] === value),
  );

const without = (state: State, paths: string[]) =>
  Object.fromEntries(Object.entries(state.files).filter(([path]) => !paths.includes(path)));

export const register: Intent = (state) => (state.registered ? 409 : { ...state, registered: true });

export const unregister: Intent = (state) => (state.registered ? EMPTY : 404);

export const put =
  (path: string, content: string, base: File | undefined): Intent =>
  (state) => {
    const current = state.files[path];
    if (base && !current) return 404;
    if (base?.revision !== current?.revision) return 409;
    const file = { content: contentHash(content), seq: (base?.seq ?? 0) + 1 };
    return { ...state, files: { ...state.files, [path]: file } };
  };

export const remove =
  (path: string, base?: File): Intent =>
  (state) => {
    if (!state.files[path]) return 404;
    if (base && base.revision !== state.files[path].revision) return 409;
    return { ...state, files: without(state, [path]) };
  };

export const removeAll =
  (paths: string[]): Intent =>
  (state) => ({ ...state, files: without(state, paths) });

export interface Move {
  from: string;
  to: string;
  base: File;
}

function moved(state: State, moves: Move[]): State {
  const files = without(
    state,
    moves.map((move) => move.from),
  );
  for (const { to, base } of moves) files[to] = { content: base.content, seq: base.seq + 1 };
  return { ...state, files };
}

/** No two moves may have one target. */
export const rename =
  (moves: Move[], atomic: boolean): Intent =>
  (state) => {
    const isFree = (path: string) =>
      !state.files[path] || (atomic && moves.some(({ from }) => from === path));
    const valid = moves.filter(
      ({ from, to, base }) => state.files[from]?.revision === base.revision && isFree(to),
    );
    return atomic && valid.length < moves.length ? state : moved(state, valid);
  };

export const moveDirectory =
  (source: string, target: string): Intent =>
  (state) => {
    const below = (directory: string) => pathsOf(state).filter((path) => path.startsWith(`${directory}/`));
    if (below(source).length === 0) return 404;
    if (below(target).length > 0) return 409;
    const moveOf = (from: string) => ({
      from,
      to: target + from.slice(source.length),
      base: state.files[from],
    });
    return moved(state, below(source).map(moveOf));
  };
