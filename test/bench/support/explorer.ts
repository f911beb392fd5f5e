import { jsonBody, jsonOf, type Prepared, send } from './http.ts';
import { startRuntime } from './runtime.ts';

/** R2-Explorer, without authentication, and the requests that its dashboard would send. */
export async function startExplorer() {
  const runtime = await startRuntime({ worker: 'explorer.ts' });
  const bucket = `${runtime.url}/api/buckets/BLOBS`;
  return {
    /** Of the first 1,000 objects whose keys start so. */
    async sizes(prefix: string): Promise<number[]> {
      const url = `${bucket}?limit=1000&prefix=${encodeURIComponent(btoa(prefix))}`;
      return jsonOf(await send({ method: 'GET', url })).objects.map(({ size }) => size);
    },
    upload: (key: string, body: Uint8Array): Prepared => ({
      method: 'POST',
      url: `${bucket}/upload?key=${encodeURIComponent(btoa(key))}`,
      headers: { 'Content-Type': 'application/octet-stream' },
      body,
    }),
    move: (from: string, to: string): Prepared => ({
      method: 'POST',
      url: `${bucket}/move`,
      headers: { 'Content-Type': 'application/json' },
      body: jsonBody({ oldKey: btoa(from), newKey: btoa(to) }),
    }),
  };
}
