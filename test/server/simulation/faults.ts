import { type BindingCall, type Interceptor, isWrite, TRANSIENT } from '../../support/intercept.ts';
import { runConsumer, runCron } from '../../support/worker.ts';
import { amongDatabases, meetOutage } from './databases.ts';
import type { World } from './world.ts';

const FAULTS = ['fails before', 'fails after', 'fails, then lands', 'dies before', 'dies after'] as const;
const D1_ERRORS = [
  TRANSIENT,
  TRANSIENT,
  TRANSIENT,
  TRANSIENT,
  'D1 DB is overloaded.',
  'D1_ERROR: internal error',
];
const MESSAGE_FATES = ['send fails', 'lost', 'lost', 'lost', 'delivered', 'late', 'doubled'] as const;

export const FAULT_EVENTS = [
  ...['write', 'd1', 'r2'].flatMap((kind) => FAULTS.map((fault) => `${kind} ${fault}`)),
  ...MESSAGE_FATES.map((fate) => `message ${fate}`),
  'late write commits',
  'late write is fenced off',
  'consumer fails',
  'cron fails',
];

const describe = (call: BindingCall) =>
  call.service === 'd1' ? call.statements[0].sql.trim().replace(/\s+/g, ' ').slice(0, 40) : call.method;

/** The real queue would deliver when it likes, so the scheduler carries messages to the real consumer. */
function sendMessage(world: World, body: unknown) {
  const fate = world.random.pick(MESSAGE_FATES);
  world.note(`message ${fate}`);
  if (fate === 'send fails') throw new Error('Queue send failed');
  if (fate === 'lost') return;
  world.scheduler.spawn(() => consume(world, body), fate === 'late' ? 30 : undefined);
  if (fate === 'doubled') world.scheduler.spawn(() => consume(world, body));
}

function landLater(world: World, call: BindingCall, land: () => Promise<unknown>) {
  world.lateCalls++;
  world.scheduler.spawn(async () => {
    world.trace.push(`late: ${describe(call)}`);
    try {
      await land();
      if (isWrite(call)) world.note('late write commits');
    } catch (error) {
      if (!String(error).includes('UNIQUE constraint failed: operations.id')) throw error;
      world.note('late write is fenced off');
    }
    world.lateCalls--;
  }, world.random.fraction() * 6);
}

/** One invocation of the Worker: it waits for its turn at every call, and any call may go wrong. */
export function unreliably(world: World, name: string, onCommit?: () => Promise<void>) {
  const { random } = world;
  const startDay = world.daysPassed;
  const fate = { faulted: false, dead: false };
  let spared = false;

  function drawFault(kind: string) {
    if (spared || !random.chance(world.faultRate * (kind === 'write' ? 2 : 1))) return undefined;
    const fault = random.pick(FAULTS);
    world.note(`${kind} ${fault}`);
    fate.faulted = true;
    fate.dead = fault.startsWith('dies');
    return fault;
  }

  const interceptor: Interceptor = async (call, proceed) => {
    // The code of a dead invocation unwinds, but reaches nothing, and nobody hears its answer.
    if (fate.dead) throw new Error('The invocation has died');
    if (call.service === 'queue') return sendMessage(world, call.args[0]);
    await world.scheduler.pause();
    world.trace.push(`${name}: ${call.database ?? 'R2'} ${describe(call)}`);

    // The one case that the server does not cover: an object that lands over a day after its key was
    // reserved has no row until its commit is refused. A fault in between leaves an orphan.
    spared ||= call.method === 'put' && world.daysPassed > startDay;
    if (!spared) meetOutage(world, call, fate);
    const fault = drawFault(isWrite(call) ? 'write' : call.service);
    const land = async () => {
      const result = await proceed();
      if (isWrite(call)) await onCommit?.();
      return result;
    };
    if (!fault) return land();
    if (fault.endsWith('after')) await land();
    if (fault === 'fails, then lands') landLater(world, call, land);
    throw new Error(call.service === 'd1' ? random.pick(D1_ERRORS) : 'R2 failed (10001)');
  };
  // A task may wait for only one turn at a time, so the calls that a batch makes at once go in their order.
  let earlier: Promise<unknown> = Promise.resolve();
  const inOrder: Interceptor = async (call, proceed) => {
    if (call.service === 'queue') return proceed();
    // An object appears when its last byte has come, so that is the moment to schedule.
    if (call.args[1] instanceof ReadableStream) call.args[1] = await new Response(call.args[1]).arrayBuffer();
    const result = earlier.then(proceed);
    earlier = result.catch(() => undefined);
    return result;
  };
  const databases = world.databases > 1 ? [amongDatabases(world)] : [];
  return { fate, lastCall: () => earlier, intercept: [inOrder, ...databases, interceptor] };
}

async function runJob(world: World, name: string, run: (intercept: Interceptor[]) => Promise<unknown>) {
  const { fate, intercept } = unreliably(world, name);
  try {
    await run(intercept);
  } catch (error) {
    if (!fate.faulted) throw error;
    world.note(`${name} fails`);
  }
}

export const cron = (world: World) =>
  runJob(world, 'cron', (intercept) => runCron({ env: world.settings.env, intercept }));

const consume = (world: World, body: unknown) =>
  runJob(world, 'consumer', (intercept) => runConsumer([body], { env: world.settings.env, intercept }));
