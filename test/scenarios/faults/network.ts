import type { Fetch } from '../../../src/cli/network/fetch.ts';

export const FAULTS = [
  // The server carries the write out, and its answer never arrives.
  'lost',
  // It arrives twice, and the command sees only the second answer.
  'doubled',
  // The command gives up on it. It arrives after the command has ended, when the test delivers it.
  'late',
  // Another machine changes the same files just before it arrives.
  'overtaken',
  // The command is killed as it sends the write, which arrives or does not.
  'killed after',
  'killed before',
] as const;

export interface Fault {
  kind: (typeof FAULTS)[number];
  /** Which of the command's writes it hits, from 0. */
  write: number;
}

export interface LateWrite {
  url: string;
  body: RequestInit['body'];
  deliver(): Promise<Response>;
}

export interface Network {
  fetch: Fetch;
  /** How many writes the command has sent. */
  writes(): number;
  /** Resolves if the command is killed. From then on none of its requests is answered, so it does nothing more. */
  killed: Promise<void>;
  /** Waits for what is still on its way, except for a late write. */
  drain(): Promise<unknown>;
  /** The write that is late, if the command sent it. Each call of `deliver` hands the server a copy. */
  late(): LateWrite | undefined;
}

const isWrite = (url: string, method = 'GET'): boolean =>
  method !== 'GET' && method !== 'HEAD' && !/\/(can_upload|download_batch)$/.test(url);

const never = (): Promise<never> => new Promise(() => {});

/** The way from one run of a command to the real server. */
export function networkWith(fault?: Fault, overtake?: () => Promise<void>): Network {
  const killed = Promise.withResolvers<void>();
  const sent: Promise<unknown>[] = [];
  let [writes, isDead] = [0, false];
  let overtaking: Promise<void> | undefined;
  let late: LateWrite | undefined;

  async function exchange(url: string, { method, headers, body }: RequestInit): Promise<Response> {
    async function deliver(): Promise<Response> {
      const answer = await fetch(url, { method, headers, body });
      return new Response(answer.body && (await answer.arrayBuffer()), answer);
    }
    const kind = isWrite(url, method) && writes++ === fault?.write ? fault.kind : undefined;
    isDead ||= kind === 'killed after' || kind === 'killed before';
    if (kind === 'overtaken') overtaking = overtake?.();
    await overtaking;
    if (kind === 'late') late = { url, body, deliver };
    if (kind === 'lost' || kind === 'doubled' || kind === 'killed after') await deliver();
    if (kind === undefined || kind === 'doubled' || kind === 'overtaken') return deliver();
    if (isDead) killed.resolve();
    throw new TypeError('connection reset');
  }

  return {
    async fetch(url, init) {
      if (isDead) return never();
      const answer = exchange(url, init);
      sent.push(answer);
      await Promise.allSettled([answer]);
      return isDead ? never() : answer;
    },
    writes: () => writes,
    killed: killed.promise,
    drain: () => Promise.allSettled(sent),
    late: () => late,
  };
}

/** That of the command which is running. */
export const current = { network: networkWith() };
