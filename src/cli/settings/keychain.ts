import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import * as z from 'zod';
import { Failure } from '../base/failure.ts';
import { warn } from '../terminal/output.ts';
import { canAskAside } from '../terminal/prompts.ts';

/** Timeouts: `brief` where the keychain should answer at once, `person` where someone may have to unlock it. */
const TIMEOUT_MS = { brief: 1500, person: 60_000 };

/** On a terminal, someone is there to answer the keychain's prompt. A script or a service must not hang on it. */
const usualTimeoutMs = (): number => (canAskAside() ? TIMEOUT_MS.person : TIMEOUT_MS.brief);

const WAITING = 'Waiting for the keychain. It may be asking you something on the desktop.';

/**
 * A locked keychain blocks its caller until someone answers a dialog, and no signal interrupts that call. So this
 * script makes the call in a child process, which can be killed. On Linux it names the store, because the library would
 * otherwise fall back silently to the kernel keyring, which is not persistent.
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
  return missing(needsService ? `it needs a Secret Service, such as GNOME Keyring: ${reason}` : reason);
}

async function call(request: Call, timeoutMs: number): Promise<unknown> {
  const input = JSON.stringify({ ...request, library: libraryPath() });
  const child = spawn(process.execPath, ['--input-type=commonjs', '--eval', CALLER], {
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  await once(child, 'spawn');
  const end = (): boolean => child.kill('SIGKILL');
  process.once('exit', end);
  child.stdin.on('error', () => {}).end(input);
  const timers: NodeJS.Timeout[] = [];
  try {
    for await (const line of createInterface(child.stdout)) {
      const { value, error } = answer.parse(JSON.parse(line));
      if (error) throw refusalOf(error);
      if (value !== undefined) return value;
      // The timeout starts once the child has loaded, so that a slow start is not taken for a locked keychain.
      timers.push(setTimeout(end, timeoutMs));
      if (timeoutMs > TIMEOUT_MS.brief && canAskAside())
        timers.push(setTimeout(warn, TIMEOUT_MS.brief, WAITING));
    }
    throw locked('does not answer, and may be locked');
  } finally {
    for (const timer of timers) clearTimeout(timer);
    process.off('exit', end);
    end();
  }
}

/** Throws `no_keychain` if the system has none. A locked keychain passes: it prompts when it is written to. */
export async function assertKeychain(): Promise<void> {
  // No entry has this name, so there is nothing for which to prompt.
  await call({ name: 'probe', method: 'getPassword' }, TIMEOUT_MS.brief).catch((error: unknown) => {
    if (!(error instanceof Failure && error.code === 'keychain_locked')) throw error;
  });
}

export async function readSecret(name: string): Promise<string | undefined> {
  const secret = await call({ name, method: 'getPassword' }, usualTimeoutMs());
  return typeof secret === 'string' ? secret : undefined;
}

export async function storeSecret(name: string, secret: string): Promise<void> {
  await call({ name, method: 'setPassword', secret }, TIMEOUT_MS.person);
}

export async function deleteSecret(name: string): Promise<void> {
  await call({ name, method: 'deletePassword' }, usualTimeoutMs());
}
