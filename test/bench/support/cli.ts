import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { neutralEnvironment } from '../../../scripts/checks/run.ts';
import { sealKeyFile } from '../../../src/client/crypto/key-file.ts';
import { buildCurrent, CURRENT, cliOf } from '../../upgrade/support/builds.ts';
import { scratchDirectory } from './cleanup.ts';
import { command } from './command.ts';
import { type Folder, PHRASE } from './folder.ts';
import { type Row, under } from './report.ts';

const PASSWORD = 'a password for the benchmark';
const PEAK_MEMORY = join(import.meta.dirname, '../processes/peak-memory.cjs');
const MEMORY_TARGET_MIB = 300;

buildCurrent();
const keyFile = await sealKeyFile(PHRASE, PASSWORD);

export type Machine = ReturnType<typeof newMachine>;

/** The built command, as a user runs it: each call starts Node and opens a real key file. */
export function newMachine(
  { runtime, account, token }: Folder,
  { server = runtime.url, cli = cliOf(CURRENT) } = {},
) {
  const config = scratchDirectory();
  const peakFile = join(scratchDirectory(), 'peak');
  writeFileSync(join(config, 'config.json'), JSON.stringify({ version: 1, server, account, token }));
  writeFileSync(join(config, 'key.json'), keyFile);
  const env = {
    ...neutralEnvironment(),
    HCFS_CONFIG_DIR: config,
    HCFS_PASSWORD: PASSWORD,
    PEAK_MEMORY_FILE: peakFile,
  };
  return {
    /** Gives what the command prints under --json. */
    run: async (...args: string[]) =>
      JSON.parse(
        await command(process.execPath, ['--require', PEAK_MEMORY, cli, ...args, '--json'], { env }),
      ),
    /** The resident memory of the last command at its highest. */
    peakMiB: (): number => Number(readFileSync(peakFile, 'utf8')) / 1024,
  };
}

export function memoryRow(work: string, peaks: number[]): Row {
  const peak = Math.max(...peaks);
  return under(`Client's memory, ${work}`, peak, MEMORY_TARGET_MIB, 'MiB');
}
