import type { Attributes } from '../../client/crypto/attributes.ts';
import type { LocalFile, Notice } from '../../disk/tree.ts';
import type { RemoteFile, SyncedFile, SyncedTree } from '../trees.ts';

/** What the planner needs to know of this machine. */
export interface Rules {
  /** Whether the disk takes names that differ only in case for one name. */
  foldsCase: boolean;
  holdsModes: boolean;
  /** Whether every new directory is private here, as under a umask of 077. */
  makesAllPrivate: boolean;
  /** Whether the server does. The first release does not. */
  storesAttributes: boolean;
  conflictTag: string;
  /** An empty directory's record would show its name to the server. */
  hidesNames: boolean;
  ignores(path: string, isDirectory: boolean): boolean;
  /** Why the disk cannot hold a path that the protocol allows. */
  diskProblem(path: string): string | undefined;
}

/** One file, as far as each tree has it. */
export interface Match {
  synced?: SyncedFile;
  local?: LocalFile;
  remote?: RemoteFile;
  /** For a file that only one side has: where it should be, if not where it is. */
  belongsAt?: string;
}

/** What becomes of a file. Each side that has it elsewhere moves it to `path`, and `action` follows. */
export interface Outcome extends Match {
  path: string;
  action: 'keep' | 'upload' | 'download' | 'delete' | 'hold';
  /** The path that it would have, had another file not taken it. */
  displacedFrom?: string;
  /** It is a conflict copy, whose name would give away that of a hidden file. */
  hideName?: boolean;
  attributes?: AttributeStep;
}

export interface AttributeStep {
  /** For the server. */
  send?: Attributes;
  /** For the disk. */
  apply?: Partial<Attributes>;
  /** What counts as seen once the step is taken. The disk has the say on what `local` lacks. */
  after: { local: Partial<Attributes>; remote?: Attributes };
}

export type WithLocal = Outcome & { local: LocalFile };
export type WithRemote = Outcome & { remote: RemoteFile };

export interface Move {
  from: string;
  to: string;
}

export interface DirectoryPlan {
  make: string[];
  /** Deepest first. */
  remove: string[];
  record: string[];
  forget: string[];
}

/** An outcome stands in every list that it has a step in. */
export interface Plan {
  /** What the sides are known to agree on before any step is taken. */
  synced: SyncedTree;
  deleteRemote: WithRemote[];
  moveRemote: WithRemote[];
  deleteLocal: WithLocal[];
  moveLocal: WithLocal[];
  /** Local moves that one rename of a directory carries out together. */
  moveDirectories: Move[];
  upload: WithLocal[];
  download: WithRemote[];
  /** Attributes that change while the content stays. */
  setLocal: WithLocal[];
  setRemote: (WithLocal & WithRemote)[];
  directories: DirectoryPlan;
  /** Directories that are to be private if a step makes them. */
  privateIfMade: Set<string>;
  /** Directories that are here, and are to become private. */
  makePrivate: string[];
  skipped: Notice[];
}
