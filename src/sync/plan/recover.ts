import { attributesOf } from '../../disk/attributes.ts';
import { withoutConflictTag } from '../../disk/paths.ts';
import type { LocalFile } from '../../disk/tree.ts';
import {
  type RemoteTree,
  type Seen,
  type SyncedFile,
  type SyncedTree,
  spareRecord,
  type Trees,
  UNKNOWN_HASH,
} from '../trees.ts';
import { seenAfter } from './attributes.ts';
import type { Outcome, Plan } from './types.ts';

const STEPS = ['deleteRemote', 'moveRemote', 'moveLocal', 'setRemote', 'upload', 'download'] as const;

/**
 * A step that may have been taken. Intents are stored before a plan is carried out, and after a crash or
 * a lost answer the trees show what came of each. Without them, a file that was put back as it was before
 * the step would look untouched, and be overwritten or deleted.
 */
export interface Intent {
  step: (typeof STEPS)[number];
  /** Empty for a file that is not on the server yet. */
  id: string;
  path: string;
  /** The content that a transfer carries. */
  hash: string;
  /** The sequence number of the revision that an upload replaces, or that gets new attributes. */
  sequence: number;
  /** For a step that sends attributes: what counts as seen once it has arrived. */
  seen?: Seen;
}

export function intentsOf(plan: Plan): Map<Outcome, Intent[]> {
  const intents = new Map<Outcome, Intent[]>();
  for (const step of STEPS) {
    for (const outcome of plan[step]) {
      const { local, remote, path } = outcome;
      const hash = step === 'upload' ? local?.hash : step === 'download' ? remote?.hash : undefined;
      const sequence = remote ? remote.sequence + Number(remote.path !== path) : 0;
      const seen =
        local && (step === 'upload' || step === 'setRemote') ? seenAfter(outcome, local) : undefined;
      const intent = { step, id: remote?.id ?? '', path, hash: hash ?? '', sequence, seen };
      intents.set(outcome, [...(intents.get(outcome) ?? []), intent]);
    }
  }
  return intents;
}

/** What is known of an interrupted plan. */
export interface Evidence {
  intents: Intent[];
  /** The folder as that plan saw it. */
  stored: RemoteTree;
  /** The steps that reached the server, even if they were taken back since, each with the id of its file. */
  arrived: Map<Intent, string>;
}

/** The synced tree with the steps that were taken. Where that cannot be told, both versions will be kept. */
export function resolveIntents({ intents, stored, arrived }: Evidence, trees: Trees): SyncedTree {
  const { local, remote, synced } = trees;
  if (intents.length === 0) return synced;
  const files = new Map(synced.files);
  const remoteByPath = new Map([...remote.files.values()].map((file) => [file.path, file]));
  const localByContent = Map.groupBy(local.files.values(), contentKey);
  const recordIds = new Map(
    [...synced.files.values()].map((record) => [`${contentKey(record)}/${record.path}`, record.id]),
  );

  const isAnothers = (file: LocalFile, id: string): boolean =>
    (recordIds.get(`${contentKey(file)}/${file.path}`) ?? id) !== id;

  /**
   * Where the file of a record is now, leaving out hard links that have records of their own. It has two names
   * if the crash fell between a link and an unlink.
   */
  const namesOf = (record: SyncedFile): LocalFile[] =>
    (localByContent.get(contentKey(record)) ?? []).filter(
      (file) => !isAnothers(file, record.id) || synced.files.has(spareRecord(file).id),
    );
  const dropSpare = (file: LocalFile): void => void files.set(spareRecord(file).id, spareRecord(file));

  function moved(record: SyncedFile, to: string): Partial<SyncedFile> {
    // The record itself may show the move on the server already.
    const from = synced.files.get(record.id)?.path ?? record.path;
    const names = namesOf(record);
    const here = local.files.get(to);
    // Any other location, such as a temporary name during a swap, must not count as a move by the user.
    const file = names.find(({ path }) => path === to) ?? names.find(({ path }) => path === from) ?? names[0];
    for (const name of names) {
      if (name !== file && (name.path === from || isConflictCopy(name))) dropSpare(name);
    }
    if (file) {
      // The interrupted plan may have deleted a spare copy, and then given its name to the file itself.
      files.delete(spareRecord(file).id);
      return { path: file.path };
    }
    // It has been edited or replaced since, or was copied to another drive.
    return here && (here.identity === record.identity || !local.files.has(from)) ? { path: to } : {};
  }

  function downloaded({ id, path, hash }: Intent, record: SyncedFile | undefined): void {
    const here = local.files.get(path);
    const old = record ? namesOf(record) : [];
    // The path may still hold another file with equal content, which should have moved away first.
    if (here?.hash !== hash || isAnothers(here, id)) {
      if (record && !localByContent.has(contentKey(record))) files.set(id, { ...record, hash: UNKNOWN_HASH });
      return;
    }
    // The crash came after the new content got its name, and before the old content was deleted.
    for (const name of old) if (withoutConflictTag(name.path) === path) dropSpare(name);
    const [mine, theirs] = [attributesOf(here.stat), stored.files.get(id)?.attributes];
    const seen =
      record?.seen && theirs
        ? record.seen
        : { local: { ...mine, mode: record?.seen?.local.mode ?? mine.mode }, remote: theirs };
    files.set(id, { id, path, hash, identity: here.identity, seen });
  }

  function uploaded(intent: Intent, record: SyncedFile | undefined): void {
    const { path, hash, sequence } = intent;
    const id = arrived.get(intent) ?? (intent.id || remoteByPath.get(path)?.id) ?? '';
    const there = remote.files.get(id);
    if (there?.hash === hash || arrived.has(intent)) {
      const seen = there?.hash === hash ? record?.seen : intent.seen;
      if (record) files.set(id, { ...record, hash, seen });
      else if (!files.has(id)) files.set(id, { id, path, hash, identity: '', seen });
    } else if (record && (there?.hash !== record.hash || there.sequence > sequence)) {
      files.set(id, { ...record, hash: UNKNOWN_HASH });
    }
  }

  for (const intent of intents) {
    const { step, id, path, seen } = intent;
    const [record, there] = [files.get(id), remote.files.get(id)];
    if (step === 'upload') uploaded(intent, record);
    if (step === 'download') downloaded(intent, record);
    if (!record) continue;
    if (step === 'deleteRemote' && (!there || arrived.has(intent))) files.delete(id);
    if (step === 'moveRemote' && (there?.path === path || arrived.has(intent)))
      files.set(id, { ...record, path });
    if (step === 'setRemote' && arrived.has(intent)) files.set(id, { ...record, seen });
    if (step === 'moveLocal') files.set(id, { ...record, ...moved(record, path) });
  }
  return { ...synced, files };
}

const isConflictCopy = ({ path }: LocalFile): boolean => withoutConflictTag(path) !== path;

export const contentKey = (file: LocalFile | SyncedFile): string => `${file.hash}/${file.identity}`;

/**
 * What is left to trust when the server's history is broken, as by a restore from a backup: the files whose
 * content is still alike on both sides. Only moves can follow from those. All else is merged as on a first
 * sync, which deletes nothing and keeps both versions of what differs.
 */
export function stillAgreed({ local, remote, synced }: Trees): SyncedTree {
  const localContent = new Set([...local.files.values()].map(contentKey));
  const agreed = [...synced.files].filter(
    ([id, file]) =>
      remote.files.get(id)?.hash === file.hash &&
      (local.files.get(file.path)?.hash === file.hash || localContent.has(contentKey(file))),
  );
  const files = new Map(agreed.map(([id, file]) => [id, { ...file, seen: undefined }]));
  return { ...synced, files, directories: new Set() };
}
