import { DRIVE_PATH } from '../../protocol/pages.ts';

export const driveLine = (server: string): string => `The drive is at ${server}${DRIVE_PATH}`;

/** What to do with a new server. A device's token is recoverable, so that no script on it can lose files. */
export const nextSteps = (server: string): string[] => [
  'Next, export the admin token. Then make a token for an account of your naming, and set up this machine with it:',
  `  hcfs-edge admin token create me --recoverable --server ${server}`,
  `  hcfs-edge init --server ${server} --account me --token <that token>`,
  'A recoverable token deletes nothing for good. Leave that flag out for a token that may, or if RETENTION_DAYS is 0.',
];
