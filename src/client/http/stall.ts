import { HcfsError } from '../base/errors.ts';

// A request has stalled when it moves no byte for the stall time. Uploads make that hard to see: the sender only
// knows what it has handed to the network's buffers, and a slow link may need minutes to empty them. So silence
// is excused while the buffers may still hold something, as long as the server answers a probe.

export const STALL_MS = 30_000;

/** Time is counted in timer ticks and not read from a clock, so that a busy or sleeping machine causes no stall. */
const TICKS_PER_STALL = 10;
/** The slowest link that is allowed for: 256 KiB in a stall time, which is about 70 kbit/s. */
const SLOWEST_BYTES_PER_TICK = (256 * 1024) / TICKS_PER_STALL;
/** The tick of each stall time at which a probe starts. Most answers have come by then. */
const PROBE_TICK = 2;

/** The progress of a request's body. */
export interface Sent {
  /** The bytes that have been handed to the network. */
  bytes: number;
  /** How many of them may still be in its buffers, at most. */
  bufferBytes: number;
}

/** What the standard `fetch` cannot report. A `fetch` that knows more sets these fields of `init.link`. */
export interface Link {
  /** The route, for messages, such as " through the proxy …". */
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

interface Watch {
  stallMs: number;
  /** How long the server may work without answering, in addition to `stallMs`. */
  holdMs: number;
  sent(): Sent;
  /** Sends another request to the server, and resolves on any answer. */
  probe(signal: AbortSignal): Promise<unknown>;
  onStall(silentMs: number): void;
}

/** The requests whose bodies may still be in buffers. They share the bandwidth. */
const draining = new Set<Watch>();

/** Probes until the server answers, which aborts `done`, or until the caller aborts it. */
function probeUntilAnswered(watch: Watch, done: AbortController): void {
  if (done.signal.aborted) return;
  watch.probe(done.signal).then(
    () => done.abort(),
    () => setTimeout(() => probeUntilAnswered(watch, done), watch.stallMs / TICKS_PER_STALL),
  );
}

/** Calls `onStall` if a request stalls before its answer begins. Gives the function that ends the watch. */
export function watchForStall(watch: Watch): () => void {
  const tickMs = watch.stallMs / TICKS_PER_STALL;
  const patienceTicks = TICKS_PER_STALL + watch.holdMs / tickMs;
  const body = { sentBytes: 0, bufferedBytes: 0, bytesPerTick: 0 };
  let ticks = 0;
  let silentTicks = 0;
  let excusedTicks = 0;
  let probe: { startTick: number; done: AbortController } | undefined;

  function noteProgress({ bytes, bufferBytes }: Sent): void {
    body.sentBytes = bytes;
    body.bufferedBytes = Math.min(bytes, bufferBytes);
    body.bytesPerTick = (bytes - body.bufferedBytes) / ticks;
    draining.add(watch);
    silentTicks = 0;
    excusedTicks = 0;
    probe?.done.abort();
  }

  function noteSilence(): void {
    silentTicks++;
    // The buffers are assumed to empty at the speed seen so far, or at this request's share of the slowest link.
    body.bufferedBytes -= Math.max(body.bytesPerTick, SLOWEST_BYTES_PER_TICK / Math.max(draining.size, 1));
    const isDraining = body.bufferedBytes > 0;
    if (isDraining) excusedTicks++;
    else draining.delete(watch);

    if (probe?.done.signal.aborted) probe = undefined;
    const ticksLeft = patienceTicks + excusedTicks - silentTicks;
    const isServerSilent = probe !== undefined && ticks - probe.startTick >= TICKS_PER_STALL;
    // A probe can only cut a long wait short.
    const isLongWait = isDraining || ticksLeft > 2 * TICKS_PER_STALL;
    if (ticksLeft <= 0 || isServerSilent) watch.onStall(silentTicks * tickMs);
    else if (isLongWait && !probe && silentTicks % TICKS_PER_STALL === PROBE_TICK) {
      probe = { startTick: ticks, done: new AbortController() };
      probeUntilAnswered(watch, probe.done);
    }
  }

  const timer = setInterval(() => {
    ticks++;
    const sent = watch.sent();
    if (sent.bytes === body.sentBytes) noteSilence();
    else noteProgress(sent);
  }, tickMs);
  return () => {
    clearInterval(timer);
    draining.delete(watch);
    probe?.done.abort();
  };
}
