import type { Carrier, Schedule } from '../client/transfer/schedule.ts';
import type { Disk } from '../disk/disk.ts';
import type { Server } from './remote/server.ts';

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
  /** Stands in for `transferAll`, and shows how far it is. */
  withProgress?<File>(text: string, folder: Carrier, files: File[], schedule: Schedule<File>): Promise<void>;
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
