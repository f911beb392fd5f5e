import { createCipheriv, pbkdf2Sync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type ClientOptions,
  type Folder,
  type FolderOptions,
  openFolder,
} from '../../../src/client/index.ts';
import vectors from '../../vectors.json' with { type: 'json' };
import { type Outcome, type Running, type RunOptions, startCli, temporaryDirectory } from './processes.ts';

export const PHRASE = vectors.recovery_phrase;
export const PASSWORD = 'correct horse';

/** A key file with a single iteration, which spares each command the deliberate cost of a real one. */
function quickKeyFile(phrase: string): string {
  const [salt, iv] = [randomBytes(16), randomBytes(12)];
  const cipher = createCipheriv('aes-256-gcm', pbkdf2Sync(PASSWORD, salt, 1, 32, 'sha256'), iv);
  const data = Buffer.concat([cipher.update(phrase), cipher.final(), cipher.getAuthTag()]);
  const base64 = (bytes: Buffer): string => bytes.toString('base64');
  return JSON.stringify({ salt: base64(salt), iv: base64(iv), data: base64(data), iterations: 1 });
}

export interface Machine {
  /** The working directory of its commands. It starts empty. */
  directory: string;
  configDirectory: string;
  start(args: string[], options?: RunOptions): Running;
  run(...args: string[]): Promise<Outcome>;
  /** Runs a command that must succeed, and gives its result. */
  json<Result = Record<string, unknown>>(...args: string[]): Promise<Result>;
  /** The same folder through the library, to set a test up or to check it without starting a process. */
  folder(options?: Partial<FolderOptions>): Promise<Folder>;
}

/** A machine as `init` leaves it. Those made for one account share its files. */
export function newMachine(connection: ClientOptions, phrase = PHRASE): Machine {
  const { server, account, token } = connection;
  const [directory, configDirectory] = [temporaryDirectory(), temporaryDirectory()];
  writeFileSync(join(configDirectory, 'config.json'), JSON.stringify({ version: 1, server, account, token }));
  writeFileSync(join(configDirectory, 'key.json'), quickKeyFile(phrase));
  const env = { HCFS_CONFIG_DIR: configDirectory, HCFS_PASSWORD: PASSWORD };
  const start: Machine['start'] = (args, options) =>
    startCli(args, { cwd: directory, ...options, env: { ...env, ...options?.env } });
  return {
    directory,
    configDirectory,
    start,
    run: (...args) => start(args).ended,
    async json(...args) {
      const { code, stdout, stderr } = await start([...args, '--json']).ended;
      if (code !== 0) throw new Error(`hcfs-edge ${args.join(' ')} ended with ${code}: ${stderr}`);
      return JSON.parse(stdout);
    },
    folder: (options) => openFolder({ ...connection, phrase, ...options }),
  };
}
