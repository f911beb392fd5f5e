import { HcfsError } from '../base/errors.ts';

interface RetryPolicy {
  /** The most tries for one request. Default 6, or 3 where the connection stalls. */
  attempts?: number;
  /** The first pause, which doubles with each try. Default 250. */
  delayMs?: number;
}

export interface Connection {
  /** The server's URL. */
  server: string;
  token: string;
  /** Defaults to the global one. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  retry?: RetryPolicy;
  /** A connection that moves no byte for this long is given up. Default 30,000. */
  stallMs?: number;
  /** Aborts every request and every pause between tries. */
  signal?: AbortSignal;
  /** Called after each failed try, whether or not another follows. */
  onFailedAttempt?: (error: HcfsError) => void;
  /** Called after a failed try if another follows, before the pause between them. */
  onRetry?: (error: HcfsError, pauseMs: number) => void;
}

/** A connection for cleaning up after a failed or cancelled call. It ignores the caller's signal, and gives up soon. */
export const forCleanUp = <Options extends Connection>(connection: Options): Options => ({
  ...connection,
  signal: AbortSignal.timeout(5000),
  retry: { ...connection.retry, attempts: 2 },
});

export function serverProblem(server: string): string | undefined {
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) return 'must be a URL that starts with https:// or http://';
  if (url.username || url.password || url.search || url.hash)
    return 'must have no user name, query or fragment';
  return undefined;
}

/** Refuses what fetch would refuse later with an error that quotes the token. */
export function checkConnection({ server, token, stallMs = 1 }: Connection): void {
  if (!(stallMs > 0 && stallMs < 2 ** 31)) {
    throw new HcfsError('invalid_argument', 'stallMs must be above 0, and under 24 days');
  }
  const problem = serverProblem(server);
  if (problem) throw new HcfsError('invalid_argument', `the server ${problem}`);
  if (!/^[!-~]([ -~]*[!-~])?$/.test(token)) {
    throw new HcfsError('invalid_argument', 'the token is empty, or has a character that no token has');
  }
}
