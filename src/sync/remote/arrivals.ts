import type { Attributes, FileChange } from '../../client/index.ts';
import { inParallel } from '../../client/internal.ts';
import { pathHash } from '../../protocol/paths.ts';
import { areSame } from '../plan/attributes.ts';
import type { Intent } from '../plan/recover.ts';
import type { RemoteTree } from '../trees.ts';
import { isRefusal, type Server } from './server.ts';

// A restore can take a step back before this machine has learned that it arrived. The folder then looks as if
// the step had never been taken. Only the change log, and for content the file's history, show that it was.

const HISTORIES_AT_ONCE = 8;

export interface ArrivalWatch {
  /** Call with each change that follows the stored cursor. */
  see(change: FileChange): void;
  /** The intents that are known to have reached the server, each with the id of its file. */
  arrived(server: Server, remote: RemoteTree): Promise<Map<Intent, string>>;
}

function mayBe({ step, id, path, sequence }: Intent, change: FileChange): boolean {
  const { kind, revisionSeq } = change;
  if (step === 'deleteRemote') return kind === 'deleted';
  if (step === 'moveRemote') return kind !== 'deleted' && change.pathHash === pathHash(path);
  if (step === 'setRemote') return kind === 'updated' && revisionSeq === sequence;
  if (step !== 'upload') return false;
  return id ? kind === 'updated' && revisionSeq === sequence + 1 : kind === 'created';
}

const carries = (intent: Intent, hash?: string, attributes?: Attributes): boolean =>
  intent.step === 'upload' ? hash === intent.hash : areSame(attributes, intent.seen?.remote);

export function watchArrivals(intents: Intent[]): ArrivalWatch {
  let byFile: Map<string, Intent[]> | undefined;
  const candidates: [Intent, Pick<FileChange, 'id' | 'revisionId'>][] = [];

  function see(change: FileChange): void {
    const { id, revisionId } = change;
    byFile ??= Map.groupBy(intents, (intent) => intent.id || pathHash(intent.path));
    for (const intent of [...(byFile.get(id) ?? []), ...(byFile.get(change.pathHash) ?? [])]) {
      if (mayBe(intent, change)) candidates.push([intent, { id, revisionId }]);
    }
  }

  async function arrived(server: Server, remote: RemoteTree): Promise<Map<Intent, string>> {
    const found = new Map<Intent, string>();
    const doubtful = candidates.filter(([intent, { id, revisionId }]) => {
      const file = remote.files.get(id);
      const hasContent = intent.step === 'upload' || intent.step === 'setRemote';
      if (!hasContent || carries(intent, file?.hash, file?.attributes)) found.set(intent, id);
      // A revision that still stands, with other content, is another machine's upload.
      return !found.has(intent) && (intent.step === 'setRemote' || file?.revision !== revisionId);
    });
    if (doubtful.length === 0 || !(await server.supports('past'))) return found;

    await inParallel(doubtful, HISTORIES_AT_ONCE, async ([intent, { id, revisionId }]) => {
      const history = await server.past.history({ id }).catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
        return [];
      });
      const states = history.flatMap(({ file }) => (file?.revisionId === revisionId ? file : []));
      if (states.some((file) => carries(intent, file.saltedHash, file.attributes))) found.set(intent, id);
    });
    return found;
  }

  return { see, arrived };
}
