import { codeOf } from './base/failure.ts';
import { exitFor, STOP_SIGNALS } from './base/interrupt.ts';
import { explainFailure } from './explain.ts';
import { createProgram } from './program.ts';
import { reportFailure } from './terminal/output.ts';

// A reader such as `head` may close the pipe early. The command still runs to its end.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

// The launcher holds the other end of this IPC channel. If the launcher is killed, this process exits too.
process.once('disconnect', () => process.exit(1)).channel?.unref();
if (process.connected === false) process.exit(1);

for (const signal of STOP_SIGNALS) {
  process.once(signal, () => {
    const isHandledElsewhere = process.listenerCount(signal) > 0;
    if (!isHandledElsewhere) exitFor(signal);
  });
}

const program = createProgram();
try {
  await program.parseAsync();
} catch (error) {
  reportFailure(program, codeOf(error), await explainFailure(program, error));
  process.exitCode = 1;
}
