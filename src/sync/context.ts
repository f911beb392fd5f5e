import type { Disk } from '../disk/disk.ts';
import type { Server } from './remote/server.ts';

/** Gives the means to report how many bytes of one file have been transferred, and that the file is done with. */
export type StartFile = (size: number) => { reach(bytes: number): void; end(): void };

/** What a pass works with. */
export interface SyncContext {
  disk: Disk;
  server: Server;
  /** Of the account and key. A state that was made with another is refused. */
  fingerprint: string;
  /** Names this machine in conflict names. */
  device: string;
  /** How many requests `server` has sent so far. */
  requestsSent(): number;
  signal?: AbortSignal;
  /** Called when a first pass has bound the directory to its folder, before any transfer. */
  onBound?(): Promise<void>;
  /** Runs `work`, which transfers files of these sizes, and shows how far it is. */
  withProgress?(activity: string, sizes: number[], work: (start: StartFile) => Promise<void>): Promise<void>;
}

export interface PassOptions {
  dryRun?: boolean;
  /** Go on even if most of the files would be deleted. */
  allowMassDelete?: boolean;
  /** Go on even if the folder is gone from the server: register it again, and upload what is here. */
  recreateFolder?: boolean;
  /** Directories whose drive has gone or changed for good. What they hold now is merged with the server's. */
  acceptMount?: string[];
}
