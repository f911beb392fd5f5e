import type { Attributes } from '../../client/index.ts';
import type { LocalFile, Notice } from '../../disk/tree.ts';
import type { RemoteFile, SyncedFile, SyncedTree } from '../trees.ts';

/** What the planner needs to know of this machine. */
export interface Rules {
  /** Whether the disk takes names that differ only in case for one name. */
  foldsCase: boolean;
  holdsModes: boolean;
  /** Whether every new directory is private here, as under a umask of 077. */
  makesAllPrivate: boolean;
  /** Whether the server has the `attributes` capability, and so stores times and modes. */
  storesAttributes: boolean;
  conflictTag: string;
  /** Whether names are hidden. Empty directories are then not synced, as a record would reveal the name. */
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
  /** Set for a conflict copy of a file with a hidden name, which the copy's name would reveal. */
  hideName?: boolean;
  attributes?: AttributeStep;
}

export interface AttributeStep {
  /** The attributes to send to the server. */
  send?: Attributes;
  /** The attributes to set on the disk. */
  apply?: Partial<Attributes>;
  /** What to record as seen after the step. Fields that `local` lacks are read from the disk. */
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

/** The steps of a pass. An outcome appears in every list in which it has a step. */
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
