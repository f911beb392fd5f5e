export type SyncErrorCode =
  | 'locked'
  | 'mass_delete'
  | 'folder_gone'
  | 'wrong_folder'
  | 'newer_state'
  | 'bad_directory'
  | 'directory_gone'
  | 'folder_in_use';

/** An error that ends a pass and needs the user to act. Retrying would not help. */
export class SyncError extends Error {
  readonly code: SyncErrorCode;

  constructor(code: SyncErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
