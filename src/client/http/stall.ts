import { HcfsError } from '../base/errors.ts';

export const STALL_MS = 30_000;

/** Silence is counted in ticks, not read from a clock, so a busy or sleeping machine is no stalled link. */
const TICKS = 10;
/** The slowest link that is waited for blindly: 256 KiB in a stall time, about 70 kbit/s. */
const SLOWEST_BYTES_A_TICK = (256 * 1024) / TICKS;

/** How far a request's body has got. */
export interface Sent {
  /** What has passed the last point that the sender can see. */
  bytes: number;
  /** How much the buffers beyond that point may hold. */
  bufferBytes: number;
}

/** What a transport knows, and `fetch` has no way to tell. It fills in what it can. */
export interface Link {
  /** Completes "no answer from the server …". */
  via?: string;
  sent?: () => Sent;
}

export interface LinkedInit extends RequestInit {
  link?: Link;
}

export class Stall extends HcfsError {
  constructor(what: string, milliseconds: number) {
    super('unreachable', `${what} (nothing moved for ${Math.round(milliseconds / 100) / 10} s)`);
  }
}

export interface Watch {
  stallMs: number;
  /** How long the server may rightly keep silent, on top of that. */
  holdMs: number;
  sent(): Sent;
  /** Resolves if the server answers another request, whatever it says. */
  probe(signal: AbortSignal): Promise<unknown>;
  onStall(silentMs: number): void;
}

/** The requests whose bodies may still be in buffers. They share the link. */
const draining = new Set<Watch>();

/**
 * Watches a request until its answer begins, and gives the function that ends the watch.
 *
 * A body that is draining from buffers looks just like one that was swallowed. So silence is excused for
 * as long as the buffers could take, at the pace seen so far or else at the slowest, but only while the
 * server can be reached at all.
 */
export function watchForStall(watch: Watch): () => void {
  const tickMs = watch.stallMs / TICKS;
  let [age, silent, excused, seen, buffered, pace] = [0, 0, 0, 0, 0, 0];
  let probing: { since: number; stop: AbortController } | undefined;

  function endProbe(): void {
    probing?.stop.abort();
    probing = undefined;
  }

  function startProbe(): void {
    const mine = { since: silent, stop: new AbortController() };
    probing = mine;
    const answered = (): void => {
      if (probing === mine) endProbe();
    };
    // One that fails is made again, and the time keeps running.
    const ask = (): void => {
      if (probing === mine) watch.probe(mine.stop.signal).then(answered, () => setTimeout(ask, tickMs));
    };
    ask();
  }

  function tick(): void {
    age++;
    const { bytes, bufferBytes } = watch.sent();
    if (bytes !== seen) {
      [seen, silent, excused, buffered] = [bytes, 0, 0, Math.min(bytes, bufferBytes)];
      pace = (bytes - buffered) / age;
      draining.add(watch);
      endProbe();
      return;
    }
    silent++;
    buffered -= Math.max(pace, SLOWEST_BYTES_A_TICK / Math.max(draining.size, 1));
    if (buffered > 0) excused++;
    else draining.delete(watch);

    const left = TICKS + excused + watch.holdMs / tickMs - silent;
    if (left <= 0 || (probing && silent - probing.since >= TICKS)) watch.onStall(silent * tickMs);
    else if (!probing && silent % TICKS === 2 && (buffered > 0 || left > 2 * TICKS)) startProbe();
  }

  const timer = setInterval(tick, tickMs);
  return () => {
    clearInterval(timer);
    draining.delete(watch);
    endProbe();
  };
}
