import { expect } from 'vitest';
import type { Answer, Options } from '../../support/http.ts';
import { shareOf, tryToBegin, tryToShare } from '../../support/share.ts';
import { DAY, rows } from '../../support/stores.ts';
import { request, SAYS_NOT_APPLIED } from './judge.ts';
import type { World } from './world.ts';

// Shares of the clients' account. Only a share's own commits and the clock move its model, so a row or a blob
// that anything else takes, or leaves, shows when the share is read.

export const SHARE_EVENTS = [
  ...['share', 'complete', 'extend', 'revoke'].map((kind) => `${kind} acknowledged`),
  'a write finds its share gone',
  'unanswered write to a share is whole',
  'unanswered write to a share is absent',
  'a share is read',
  'a reader finds the share gone',
  ...['is revoked', 'expires', 'lasts'].map((end) => `a share ${end}`),
];

const LIFETIMES = { '24h': DAY, '7d': 7 * DAY, never: Infinity };
type Lifetime = keyof typeof LIFETIMES;

interface Shared {
  /** Also its name, by which its row is found when the answer with its token is lost. */
  content: string;
  token?: string;
  expiresAt?: number;
  isRevoked?: boolean;
}

const now = () => Math.floor(Date.now() / 1000);
const isLive = (share: Shared) => !share.isRevoked && share.expiresAt > now();
const anyLifetime = ({ random }: World) => random.pick<Lifetime>(['24h', '24h', '7d', 'never']);
const callsOn = ({ folder }: World, share_token: string) =>
  shareOf(folder, { status: 201, json: { share_token } });

interface Write {
  kind: 'share' | 'complete' | 'extend' | 'revoke';
  send(options: Options): Promise<Answer>;
  /** The lifetime that it gives, unless it revokes. */
  ttl?: Lifetime;
  /** Whether a refusal is right, when the share was not live. */
  mayRefuse(status: number): boolean;
}

/** Sends a write, moves the model at its commit, and holds the answer to that. Tells if it was acknowledged. */
async function write(world: World, share: Shared, { kind, send, ttl, mayRefuse }: Write): Promise<boolean> {
  const name = `${kind} ${share.content}`;
  const start = now();
  let [holds, changed, denied, metItLive] = [false, false, false, false];
  const answer = await request(world, name, send, async () => {
    const [row, twin] = await rows('select token, expires_at from shares where filename = ?', share.content);
    world.check(!twin, `${name} made a second share`);
    metItLive = isLive(share);
    const expiresAt = row && (row.expires_at ?? Infinity);
    holds = ttl ? expiresAt >= start + LIFETIMES[ttl] && expiresAt <= now() + LIFETIMES[ttl] : !row;
    if (!holds || (ttl ? expiresAt === share.expiresAt : !metItLive)) return;
    world.check(!denied, `${name} applied after it was refused`);
    Object.assign(share, ttl ? { token: row.token, expiresAt } : { isRevoked: true });
    changed = true;
  });

  if (answer?.status < 300) {
    world.note(`${kind} acknowledged`);
    // A completion that is repeated writes nothing.
    world.check(holds || (kind === 'complete' && share.token), `${name} was acknowledged, and did not apply`);
    return true;
  }
  const isRefusal = answer?.status < 500;
  denied = isRefusal || SAYS_NOT_APPLIED.test(answer?.text ?? '');
  if (denied) world.check(!changed, `${name} applied, and was answered ${answer.text}`);
  else world.note(`unanswered write to a share is ${changed ? 'whole' : 'absent'}`);
  // A completion looks again after its commit, and the share may expire in between.
  if (isRefusal)
    world.check(
      !(metItLive && isLive(share)) && mayRefuse(answer.status),
      `${name} was wrongly refused: ${answer.text}`,
    );
  if (answer?.status === 404) world.note('a write finds its share gone');
  return false;
}

function inOneRequest(world: World, share: Shared, ttl: Lifetime) {
  const send = (options) =>
    tryToShare(world.folder, share.content, { filename: share.content, ttl }, options);
  return write(world, share, { kind: 'share', ttl, send, mayRefuse: () => false });
}

async function inChunks(world: World, share: Shared, ttl: Lifetime) {
  const { content } = share;
  const startDay = world.daysPassed;
  const begun = await request(world, `begin ${content}`, (options) =>
    tryToBegin(world.folder, content.length, { filename: content, ttl }, options),
  );
  if (begun?.status !== 201) return;
  const calls = shareOf(world.folder, begun);
  const put = async () =>
    (await request(world, `chunk of ${content}`, (options) => calls.put(0, content, options)))?.status ===
    200;
  const hasChunk = (await put()) || (await put());
  // The chunk once more, which races the completion.
  if (world.random.chance(0.3)) world.scheduler.spawn(put);
  const mayRefuse = (status: number) =>
    status === 400 ? !hasChunk : status === 404 && world.daysPassed > startDay;
  const complete = () => write(world, share, { kind: 'complete', ttl, send: calls.complete, mayRefuse });
  if (!(await complete())) await complete();
}

const isNotFound = (status: number) => status === 404;

function extend(world: World, share: Shared) {
  const ttl = anyLifetime(world);
  const send = (options) => callsOn(world, share.token).extend(ttl, options);
  return write(world, share, { kind: 'extend', ttl, send, mayRefuse: isNotFound });
}

const revoke = (world: World, share: Shared) =>
  write(world, share, { kind: 'revoke', send: callsOn(world, share.token).revoke, mayRefuse: isNotFound });

/** The whole content if the share was live throughout, nothing if it never was, and else either. */
async function read(world: World, share: Shared) {
  const [before, wasLive, startDay] = [{ ...share }, isLive(share), world.daysPassed];
  const answer = await request(world, `read ${share.content}`, callsOn(world, share.token).blob);
  if (!answer) return;
  world.check(!answer.text.includes('storage_inconsistency'), `${share.content} is live without its blob`);
  if (answer.status >= 500) return;
  const isSteady =
    before.expiresAt === share.expiresAt && world.daysPassed === startDay && wasLive === isLive(share);
  const isServed = answer.status === 200;
  world.check(
    isServed ? answer.text === share.content : answer.status === 404,
    `a share reads ${answer.text}`,
  );
  world.check(!isSteady || isServed === wasLive, `${share.content} was wrongly answered ${answer.status}`);
  world.note(isServed ? 'a share is read' : 'a reader finds the share gone');
}

/** Makes a share, and then reads, extends and revokes it, all at once. */
export async function shareAndChange(world: World) {
  const { random, scheduler } = world;
  const share: Shared = { content: `share ${world.shares.length}` };
  world.shares.push(share);
  await random.pick([inOneRequest, inChunks])(world, share, anyLifetime(world));
  if (!share.token) return;
  for (const action of [read, extend, revoke])
    if (random.chance(action === read ? 1 : 0.5))
      scheduler.spawn(() => action(world, share), random.fraction() * 4);
}

/** After a sweep: just the live shares have rows, and so blobs, and each reads as it was sent. */
export async function expectShares(world: World) {
  const live = world.shares.filter(isLive);
  const left = await rows('select filename from shares order by filename');
  expect(left.map((row) => row.filename)).toEqual(live.map((share) => share.content));
  for (const share of world.shares.filter(({ token }) => token)) {
    const { status, text } = await callsOn(world, share.token).blob(world.settings);
    expect(status === 200 ? text : status).toBe(isLive(share) ? share.content : 404);
    world.note(`a share ${share.isRevoked ? 'is revoked' : isLive(share) ? 'lasts' : 'expires'}`);
  }
}
