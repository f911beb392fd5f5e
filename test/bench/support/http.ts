import { Agent, request } from 'node:http';
import { inParallel } from '../../../src/client/base/pool.ts';

// Not fetch, whose cost for each request would count against the peers that need a thousand of them.

export const AT_ONCE = 16;

export interface Prepared {
  method: string;
  url: string;
  headers?: Record<string, string>;
  body?: Uint8Array;
}

/** The body as it arrived. Joining and parsing it is left until the clock has stopped. */
export type Answer = Buffer[];

const agent = new Agent({ keepAlive: true });

/** Resolves at the last byte of the answer, and fails on any status but 2xx. */
export function send({ method, url, headers, body }: Prepared): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const options = { method, agent, headers: { ...headers, 'Content-Length': body?.length ?? 0 } };
    const outgoing = request(url, options, (incoming) => {
      const pieces: Answer = [];
      incoming.on('data', (piece) => pieces.push(piece)).on('error', reject);
      incoming.on('end', () => {
        const status = incoming.statusCode ?? 0;
        if (status >= 200 && status < 300) resolve(pieces);
        else reject(new Error(`${method} ${url} answered ${status}: ${Buffer.concat(pieces)}`));
      });
    });
    outgoing.end(body).on('error', (error: NodeJS.ErrnoException) => {
      // The server closed an idle connection while this process was busy preparing, and saw no request.
      const stale = outgoing.reusedSocket && !outgoing.res && ['ECONNRESET', 'EPIPE'].includes(error.code);
      if (stale) resolve(send({ method, url, headers, body }));
      else reject(error);
    });
  });
}

export async function sendAll(requests: Prepared[], width = AT_ONCE): Promise<Answer[]> {
  const answers: Answer[] = [];
  await inParallel([...requests.entries()], width, async ([index, prepared]) => {
    answers[index] = await send(prepared);
  });
  return answers;
}

export const jsonBody = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));
export const jsonOf = (answer: Answer) => JSON.parse(Buffer.concat(answer).toString());
export const successOf = (answer: Answer) => jsonOf(answer).Success;
export const ask = async (prepared: Prepared) => successOf(await send(prepared));
