import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import type { LocalServer } from '../../src/cli/runtime/local-server.ts';
import { MiB } from '../../src/protocol/limits.ts';

/** The resident memory, in MiB, of the process `pid` and of the runtime that this process has started. */
export async function residentMemory(pid: number | undefined): Promise<{ client: number; runtime: number }> {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=,comm=']);
  const memory = { client: 0, runtime: 0 };
  for (const line of stdout.split('\n')) {
    const [id, parent, kibibytes] = line.trim().split(/\s+/).map(Number);
    if (id === pid) memory.client = Number(kibibytes) / 1024;
    if (parent === process.pid && line.endsWith('workerd')) memory.runtime = Number(kibibytes) / 1024;
  }
  return memory;
}

export interface HeapGauge {
  /** The Worker's objects and buffers in MiB, with garbage that waits to be collected. */
  read(): Promise<number>;
  close(): void;
}

/** Asks the inspector about the Worker's own isolate, which is what Cloudflare limits to 128 MB. */
export async function heapGauge(server: LocalServer): Promise<HeapGauge> {
  const socket = new WebSocket(new URL('/core:user:', await server.miniflare.getInspectorURL()));
  await once(socket, 'open', { signal: AbortSignal.timeout(30_000) });
  let id = 0;
  async function read(): Promise<number> {
    socket.send(JSON.stringify({ id: ++id, method: 'Runtime.getHeapUsage' }));
    for (;;) {
      const [{ data }] = await once(socket, 'message');
      const { result, ...message } = JSON.parse(data);
      if (message.id === id) return (result.usedSize + result.backingStorageSize) / MiB;
    }
  }
  return { read, close: () => socket.close() };
}
