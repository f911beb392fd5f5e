import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { afterSection } from './cleanup.ts';

/** Undefined where rclone is not installed. */
export const rcloneVersion: string | undefined = spawnSync('rclone', ['version'], {
  encoding: 'utf8',
}).stdout?.split('\n')[0];

/** Without the remotes and settings of whoever runs the benchmark. */
export const rcloneEnvironment: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('RCLONE_'))),
  RCLONE_CONFIG: '',
};

/** Starts `rclone serve webdav` on a free port of loopback, and gives its URL. */
export function serveWebdav(directory: string): Promise<string> {
  const child = spawn('rclone', ['serve', 'webdav', directory, '--addr', '127.0.0.1:0'], {
    env: rcloneEnvironment,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const closed = once(child, 'close');
  const end = (): boolean => child.kill();
  process.prependListener('exit', end);
  afterSection(() => {
    process.off('exit', end);
    end();
    return closed;
  });
  return new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (text) => {
      log = `${log}${text}`.slice(-2000);
      const url = /http:\/\/127\.0\.0\.1:\d+(?=\/)/.exec(log)?.[0];
      if (url) resolve(url);
    });
    closed.then(() => reject(new Error(`rclone serve webdav ended: ${log}`)), reject);
  });
}
