import { createHash } from 'node:crypto';
import type { Attributes } from '../../../src/client/crypto/attributes.ts';
import { HcfsError } from '../../../src/client/errors.ts';
import type { ContentSource } from '../../../src/client/folder/content.ts';
import type { RemoteFile } from '../../../src/client/folder/files.ts';
import { fitsOneBatch, splitMoves } from '../../../src/client/folder/move-batches.ts';
import { pathHash } from '../../../src/protocol/paths.ts';
import type { Server } from '../../../src/sync/remote/server.ts';

type Stored = RemoteFile & { text: string };
/** `mark` tells apart the changes that keep a revision. */
type Logged = { id: string; revisionId: string; mark?: string };

const markOf = ({ mark, revisionId }: Logged) => mark ?? revisionId;
const hashOf = (text: string) => createHash('md5').update(text).digest('hex');
const textOf = async (content: ContentSource) => Buffer.from(await content.read(0, content.size)).toString();

/**
 * The folder's rules without HTTP or encryption, so that thousands of passes fit a test and a seed replays
 * exactly. It checks no path, so it can also play a server that lies. The end-to-end tests use the real one.
 */
export function memoryServer() {
  const offers = { attributes: true, batch_transfers: false };
  const batched = { downloads: 0 };
  let data = {
    registered: false,
    byPath: new Map<string, Stored>(),
    directories: new Set<string>(),
    directoriesStamp: 0,
    log: [{ id: '', revisionId: 'start' }] as Logged[],
  };
  let serial = 0;
  const cursor = () => `${markOf(data.log.at(-1))}.${data.directoriesStamp}`;

  function store(path: string, text: string, previous?: Stored, attributes?: Attributes): Stored {
    const id = previous?.id ?? `file${++serial}`;
    const revision = { revisionId: `r${++serial}`, revisionSeq: (previous?.revisionSeq ?? 0) + 1 };
    const content = { text, size: Buffer.byteLength(text), saltedHash: hashOf(text) };
    const rest = { encrypted: true, namesHidden: false, createdAt: 0, updatedAt: 0, uploadedBy: '' };
    const file = { id, path, pathHash: pathHash(path), ...revision, ...content, ...rest, attributes };
    data.byPath.set(path, file);
    data.log.push({ id, revisionId: file.revisionId });
    return file;
  }

  function setDirectories(change: (path: string) => unknown, paths: readonly string[]): void {
    for (const path of paths) change(path);
    data.directoriesStamp = ++serial;
  }

  const server: Server = {
    label: 'default',
    hideNames: false,
    supports: async (capability) => offers[capability] ?? false,
    largestFile: async () => 2 ** 32,
    info: async () => (data.registered ? ({} as never) : undefined),
    async register() {
      data.registered = true;
      return true;
    },
    list: async () => ({ files: [...data.byPath.values()], unreadable: [], cursor: cursor() }),
    async changes(since) {
      const [revision, stamp] = since.split('.');
      const index = data.log.findLastIndex((each) => markOf(each) === revision);
      if (index < 0) throw new HcfsError('cursor_expired', 'list again', { status: 410 });
      const byId = new Map([...data.byPath.values()].map((file) => [file.id, file]));
      const changes = data.log.slice(index + 1).map((each) => ({ ...each, file: byId.get(each.id) ?? null }));
      const directoriesChanged = Number(stamp) !== data.directoriesStamp;
      return { changes: changes as never, cursor: cursor(), directoriesChanged };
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
          data.byPath.set(file.path, { ...current, attributes });
          data.log.push({ id: current.id, revisionId: current.revisionId, mark: `a${++serial}` });
        }
      }
      return { failures };
    },
    async *download(file) {
      const current = data.byPath.get(file.path);
      if (current?.revisionId !== file.revisionId) throw new HcfsError('conflict', 'the file has changed');
      yield Buffer.from(current.text);
    },
    batches: {
      upload: (uploads) =>
        Promise.allSettled(uploads.map((each) => server.upload(each.path, each.content, each))),
      async *download(files) {
        batched.downloads += files.length;
        for (const file of files) yield server.download(file);
      },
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
        if (current) data.log.push({ id: current.id, revisionId: `r${++serial}` });
        if (current) data.byPath.delete(current.path);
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
    put: (path: string, text: string, attributes?: Attributes): void =>
      void store(path, text, data.byPath.get(path), attributes),
    attributesOf: (path: string) => data.byPath.get(path)?.attributes,
    files: () => Object.fromEntries([...data.byPath].map(([path, { text }]) => [path, text])),
    /** Gives a function that restores the backup. */
    backUp(): () => void {
      const backup = structuredClone(data);
      return () => {
        data = structuredClone(backup);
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
