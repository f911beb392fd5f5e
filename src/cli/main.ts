import { constants } from 'node:os';
import { codeOf, describeFailure } from './failure.ts';
import { createProgram } from './program.ts';
import { reportFailure } from './terminal/output.ts';

// A reader such as `head` may leave early. The work goes on to its end regardless.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

// The launcher holds the other end of this channel. If it is killed outright, this process follows.
process.once('disconnect', () => process.exit(1)).channel?.unref();

// Exiting, rather than dying of the signal, lets the hooks run that remove unfinished files.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.once(signal, () => {
    const isHandledElsewhere = process.listenerCount(signal) > 0;
    if (!isHandledElsewhere) process.exit(128 + constants.signals[signal]);
  });
}

const program = createProgram();
try {
  await program.parseAsync();
} catch (error) {
  reportFailure(program, codeOf(error), describeFailure(error));
  process.exitCode = 1;
}
