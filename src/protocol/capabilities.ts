/** The features that this server offers beyond the basic HCFS routes. `/health` lists them for clients. */
export const CAPABILITIES = [
  'upload_sessions',
  'plain_uploads',
  'atomic_rename',
  'state_cursor',
  'changes',
  'file_history',
  'conditional_delete',
  'backendless_rename',
  'koodrive_rename',
  'carevalidate_rename',
  'attributes',
  'whoami',
  'batch_transfers',
  'stream_uploads',
  'partial_listings',
  'past',
  'shares',
  'path_history',
  'share_sources',
  'account_usage',
] as const;

export type Capability = (typeof CAPABILITIES)[number];
