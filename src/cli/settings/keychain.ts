import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import * as z from 'zod';
import { Failure } from '../failure.ts';

/** How long a keychain may take where it should answer at once, and where a person may have to unlock it. */
export const PATIENCE_MS = { brief: 1500, person: 60_000 };

/**
 * A locked keychain blocks its caller until someone answers a dialog, and no signal ends that call. So a
 * process of its own makes it, which can be killed. On Linux the store is named, because the library would
 * otherwise fall back silently to the kernel's, which forgets.
 */
const CALLER = `
const { readFileSync, writeSync } = require('node:fs');
const { library, name, method, secret } = JSON.parse(readFileSync(0, 'utf8'));
const say = (answer) => writeSync(1, JSON.stringify(answer) + '\\n');
try {
  const { Entry } = require(library);
  say({});
  say({ value: new Entry('hcfs-edge', name, { linux: { store: 'secret-service' } })[method](secret) ?? null });
} catch ({ code, message }) {
  say({ error: { code: String(code), message: String(message) } });
}`;

const answer = z.object({
  value: z.union([z.string(), z.boolean(), z.null()]).optional(),
  error: z.object({ code: z.string(), message: z.string() }).optional(),
});

interface Call {
  name: string;
  method: 'getPassword' | 'setPassword' | 'deletePassword';
  secret?: string;
}

const locked = (how: string): Failure => new Failure(`the keychain ${how}`, 'keychain_locked');
const missing = (why: string): Failure => new Failure(`there is no keychain here (${why})`, 'no_keychain');

function libraryPath(): string {
  try {
    return createRequire(import.meta.url).resolve('@napi-rs/keyring');
  } catch {
    throw missing('the optional package @napi-rs/keyring is not installed');
  }
}

function refusalOf({ code, message }: { code: string; message: string }): Failure {
  if (code === 'NoStorageAccess') return locked('is locked, or refuses access');
  const reason = message.split('\n')[0] ?? code;
  const needsService = code === 'PlatformFailure' && process.platform === 'linux';
  return missing(needsService ? `it takes a Secret Service, such as GNOME Keyring: ${reason}` : reason);
}

async function call(request: Call, patienceMs: number): Promise<unknown> {
  const input = JSON.stringify({ ...request, library: libraryPath() });
  const child = spawn(process.execPath, ['--input-type=commonjs', '--eval', CALLER], {
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  await once(child, 'spawn');
  const end = (): boolean => child.kill('SIGKILL');
  process.once('exit', end);
  child.stdin.on('error', () => {}).end(input);
  let timer: NodeJS.Timeout | undefined;
  try {
    for await (const line of createInterface(child.stdout)) {
      const { value, error } = answer.parse(JSON.parse(line));
      if (error) throw refusalOf(error);
      if (value !== undefined) return value;
      // The time counts from here, so that a busy machine's slow start is not taken for a lock.
      timer = setTimeout(end, patienceMs);
    }
    throw locked('does not answer, and may be locked');
  } finally {
    clearTimeout(timer);
    process.off('exit', end);
    end();
  }
}

export async function readSecret(name: string, patienceMs: number): Promise<string | undefined> {
  const secret = await call({ name, method: 'getPassword' }, patienceMs);
  return typeof secret === 'string' ? secret : undefined;
}

export async function storeSecret(name: string, secret: string): Promise<void> {
  await call({ name, method: 'setPassword', secret }, PATIENCE_MS.person);
}

export async function deleteSecret(name: string): Promise<void> {
  await call({ name, method: 'deletePassword' }, PATIENCE_MS.brief);
}
