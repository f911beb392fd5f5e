import { createHash } from 'node:crypto';
import { failsEveryFile, HcfsError } from '../../../src/client/base/errors.ts';
import { inParallelBySize } from '../../../src/client/base/pool.ts';
import type { Attributes } from '../../../src/client/crypto/attributes.ts';
import { fitsOneBatch, splitMoves } from '../../../src/client/edit/move-batches.ts';
import type { ContentSource } from '../../../src/client/files/content.ts';
import type { RemoteFile } from '../../../src/client/files/entries.ts';
import type { Folder } from '../../../src/client/folder/folder.ts';
import type { FileChange } from '../../../src/client/listing/changes.ts';
import { mirrorOf } from '../../../src/client/listing/mirror.ts';
import { pathHash } from '../../../src/protocol/paths.ts';
import type { Server } from '../../../src/sync/remote/server.ts';

type Stored = RemoteFile & { text: string };
/** `mark` tells apart the changes that keep a revision. */
type Logged = { id: string; revisionId: string; mark?: string; kind?: FileChange['kind']; state?: Stored };
/** The folder at one moment, by id. */
export type Moment = Map<string, Stored>;

const markOf = ({ mark, revisionId }: Logged) => mark ?? revisionId;
export const hashOf = (text: string) => createHash('md5').update(text).digest('hex');
const sizeOfEntry = ({ content }) => content.size;
const textOf = async (content: ContentSource) => Buffer.from(await content.read(0, content.size)).toString();

/**
 * The folder's rules without HTTP or encryption, so that thousands of passes fit a test and a seed replays
 * exactly. It checks no path, so it can also play a server that lies. The end-to-end tests use the real one.
 */
export function memoryServer() {
  const offers = { attributes: true, batch_transfers: false, past: true };
  /** The most changes in one answer, where the client asks for a page. */
  const pages = { size: Number.POSITIVE_INFINITY };
  const batched = { downloads: 0 };
  let data = {
    registered: false,
    byPath: new Map<string, Stored>(),
    directories: new Set<string>(),
    directoriesStamp: 0,
    log: [{ id: '', revisionId: 'start' }] as Logged[],
  };
  const copyOf = (original: typeof data): typeof data => ({
    ...original,
    byPath: new Map(original.byPath),
    directories: new Set(original.directories),
    log: [...original.log],
  });
  let serial = 0;
  const cursor = () => `${markOf(data.log.at(-1))}.${data.directoriesStamp}`;

  const now = (): Moment => new Map([...data.byPath.values()].map((file) => [file.id, file]));

  function drop(file: Stored): void {
    data.log.push({
      id: file.id,
      revisionId: file.revisionId,
      mark: `d${++serial}`,
      kind: 'deleted',
      state: file,
    });
    data.byPath.delete(file.path);
  }

  /** As a restore does: one atomic step, in which each file keeps its id and gets a new revision. */
  function rewind(moment: Moment, ids: Iterable<string> = [...now().keys(), ...moment.keys()]): boolean {
    const present = now();
    const changed = new Set([...ids].filter((id) => present.get(id) !== moment.get(id)));
    const staying = [...present.values()].filter(({ id }) => !changed.has(id));
    const coming = [...changed].flatMap((id) => moment.get(id) ?? []);
    const clash = (one: string, other: string) =>
      `${one}/`.startsWith(`${other}/`) || other.startsWith(`${one}/`);
    if (coming.some(({ path }) => staying.some((file) => clash(path, file.path)))) return false;
    for (const file of present.values()) {
      if (!changed.has(file.id)) continue;
      if (moment.has(file.id)) data.byPath.delete(file.path);
      else drop(file);
    }
    for (const { id, path, text, attributes } of coming) {
      store(path, text, data.log.findLast((each) => each.id === id)?.state ?? moment.get(id), attributes);
      if (!present.has(id)) data.log.at(-1).kind = 'created';
    }
    return true;
  }

  function store(path: string, text: string, previous?: Stored, attributes?: Attributes): Stored {
    const id = previous?.id ?? `file${++serial}`;
    const revision = { revisionId: `r${++serial}`, revisionSeq: (previous?.revisionSeq ?? 0) + 1 };
    const content = { text, size: Buffer.byteLength(text), saltedHash: hashOf(text) };
    const rest = { encrypted: true, namesHidden: false, createdAt: 0, updatedAt: 0, uploadedBy: '' };
    const file = { id, path, pathHash: pathHash(path), ...revision, ...content, ...rest, attributes };
    data.byPath.set(path, file);
    const kind = !previous ? 'created' : previous.path === path ? 'updated' : 'renamed';
    data.log.push({ id, revisionId: file.revisionId, kind, state: file });
    return file;
  }

  function setDirectories(change: (path: string) => unknown, paths: readonly string[]): void {
    for (const path of paths) change(path);
    data.directoriesStamp = ++serial;
  }

  const server: Server & Pick<Folder, 'list' | 'listDirectories'> = {
    label: 'default',
    hideNames: false,
    supports: async (capability) => offers[capability] ?? false,
    isOfAnotherPhrase: async () => false,
    largestFile: async () => 2 ** 32,
    info: async () => (data.registered ? ({} as never) : undefined),
    async register() {
      data.registered = true;
      return true;
    },
    list: async () => ({ files: [...data.byPath.values()], unreadable: [], cursor: cursor() }),
    // Through `this`, so that a copy of the server whose calls are watched or replaced mirrors through those.
    mirror(options) {
      return mirrorOf(this, options);
    },
    async changes(since, { limit } = {}) {
      const [revision, stamp] = since.split('.');
      const index = data.log.findLastIndex((each) => markOf(each) === revision);
      if (index < 0) throw new HcfsError('cursor_expired', 'list again', { status: 410 });
      const byId = now();
      const end = limit ? index + 1 + Math.min(limit, pages.size) : data.log.length;
      const changes = data.log.slice(index + 1, end).map(({ id, revisionId, kind, state }) => {
        const { pathHash, revisionSeq } = state;
        return { id, revisionId, kind, pathHash, revisionSeq, file: byId.get(id) ?? null };
      });
      const directoriesChanged = Number(stamp) !== data.directoriesStamp;
      const found = { changes: changes as never, cursor: cursor(), directoriesChanged };
      if (end >= data.log.length) return found;
      return { ...found, cursor: `${markOf(data.log[end - 1])}.${data.directoriesStamp}`, hasMore: true };
    },
    past: {
      history: async ({ id }) =>
        data.log
          .flatMap(({ kind, state }) => (state?.id === id ? { kind, file: state } : []))
          .reverse() as never,
    },
    saltedHash: async (content) => hashOf(await textOf(content as ContentSource)),
    async upload(path, content, options) {
      const text = await textOf(content as ContentSource);
      const current = data.byPath.get(path);
      if (current?.revisionId !== options?.replaces?.revisionId) {
        throw new HcfsError('conflict', 'the file has another revision', { status: 409 });
      }
      return store(path, text, current, offers.attributes ? options?.attributes : undefined);
    },
    async setAttributes(changes) {
      const failures = [];
      for (const { file, attributes } of changes) {
        const current = data.byPath.get(file.path);
        if (current?.revisionId !== file.revisionId) failures.push({ file, reason: 'revision_mismatch' });
        else {
          const state = { ...current, attributes };
          data.byPath.set(file.path, state);
          data.log.push({
            id: state.id,
            revisionId: state.revisionId,
            mark: `a${++serial}`,
            kind: 'updated',
            state,
          });
        }
      }
      return { failures };
    },
    async *download(file) {
      const current = data.byPath.get(file.path);
      if (current?.revisionId !== file.revisionId) throw new HcfsError('conflict', 'the file has changed');
      yield Buffer.from(current.text);
    },
    // These two go through `this`, so that a test which wraps `upload` or `download` sees every file.
    async uploadMany(entries, { onResult }) {
      const results = [];
      await inParallelBySize(entries, sizeOfEntry, async (entry) => {
        const { path, content } = entry;
        const result = await this.upload(path, content, entry).then(
          (file) => ({ path, file }),
          (error) => ({ path, error }),
        );
        results.push(result);
        await onResult(result, entry);
        if (failsEveryFile(result.error)) throw result.error;
      });
      return results;
    },
    downloadMany(files, receive) {
      if (offers.batch_transfers) batched.downloads += files.length;
      return inParallelBySize(
        files,
        ({ size }) => size,
        (file) => receive({ file, content: this.download(file) }),
      );
    },
    splitMoves,
    async move(moves) {
      if (!fitsOneBatch(moves)) throw new HcfsError('batch_too_large', 'too many moves');
      const leaving = new Set(moves.map(({ file }) => file.path));
      const failures = moves.flatMap((move) => {
        if (data.byPath.get(move.file.path)?.revisionId !== move.file.revisionId) {
          return { ...move, reason: 'revision_mismatch' as const };
        }
        return data.byPath.has(move.to) && !leaving.has(move.to) ? { ...move, reason: 'target_exists' } : [];
      });
      if (failures.length > 0) return { moved: [], failures: failures as never };
      const before = new Map(data.byPath);
      for (const path of leaving) data.byPath.delete(path);
      const moved = moves.map(({ file, to }) =>
        store(to, before.get(file.path)?.text, before.get(file.path), before.get(file.path)?.attributes),
      );
      return { moved, failures: [] };
    },
    async remove(files) {
      const result = { removed: [], failures: [] };
      for (const file of files) {
        const current = [...data.byPath.values()].find((each) => each.pathHash === file.pathHash);
        const isMoved = !current && [...data.byPath.values()].some((each) => each.id === file.id);
        if (isMoved || (current && current.revisionId !== file.revisionId)) {
          result.failures.push({ file, reason: 'revision_mismatch' });
          continue;
        }
        result.removed.push(file);
        if (current) drop(current);
      }
      return result;
    },
    listDirectories: async () => [...data.directories],
    addDirectories: async (paths) => setDirectories((path) => data.directories.add(path), paths),
    removeDirectories: async (paths) => setDirectories((path) => data.directories.delete(path), paths),
  };

  return {
    server,
    offers,
    batched,
    pages,
    now,
    rewind,
    put: (path: string, text: string, attributes?: Attributes): void =>
      void store(path, text, data.byPath.get(path), attributes),
    attributesOf: (path: string) => data.byPath.get(path)?.attributes,
    files: () => Object.fromEntries([...data.byPath].map(([path, { text }]) => [path, text])),
    /** Gives a function that restores the backup. */
    backUp(): () => void {
      const backup = copyOf(data);
      return () => {
        data = copyOf(backup);
      };
    },
    expireCursors(): void {
      data.log = [{ id: '', revisionId: `r${++serial}` }];
    },
    unregister(): void {
      const log = [{ id: '', revisionId: `r${++serial}` }];
      data = { registered: false, byPath: new Map(), directories: new Set(), directoriesStamp: 0, log };
    },
  };
}

export type MemoryServer = ReturnType<typeof memoryServer>;
