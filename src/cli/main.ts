import { codeOf, describeFailure } from './failure.ts';
import { createProgram } from './program.ts';
import { wantsJson, warn } from './terminal/output.ts';

// A reader such as `head` may leave early. The work goes on to its end regardless.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

// The launcher holds the other end of this channel. If it is killed outright, this process follows.
process.once('disconnect', () => process.exit(1)).channel?.unref();

const program = createProgram();
try {
  await program.parseAsync();
} catch (error) {
  const message = describeFailure(error);
  warn(wantsJson(program) ? JSON.stringify({ error: codeOf(error), message }) : `error: ${message}`);
  process.exitCode = 1;
}
