// `fetch` tells nothing of a body on its way, and on a slow line one chunk takes half a minute.

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

function responseOf(request: XMLHttpRequest): Response {
  const lines = request.getAllResponseHeaders().split('\r\n').filter(Boolean);
  const headers = lines.map((line): [string, string] => {
    const colon = line.indexOf(':');
    return [line.slice(0, colon), line.slice(colon + 1)];
  });
  const body: ArrayBuffer = request.response;
  return new Response(body.byteLength > 0 ? body : null, { status: request.status, headers });
}

/** A `fetch` that keeps `onMoving` told how many bytes have left for requests that have no answer yet. */
export function watchedFetch(onMoving: (bytes: number) => void): Fetch {
  let moving = 0;
  return (url, init) => {
    const { body, signal } = init;
    const isContent = body instanceof Uint8Array || body instanceof Blob || body instanceof FormData;
    if (!isContent) return fetch(url, init);
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const request = new XMLHttpRequest();
      const abort = (): void => request.abort();
      let sent = 0;
      function note(bytes: number): void {
        moving += bytes - sent;
        sent = bytes;
        onMoving(moving);
      }
      request.open(init.method ?? 'POST', url);
      request.responseType = 'arraybuffer';
      for (const [name, value] of new Headers(init.headers)) request.setRequestHeader(name, value);
      request.upload.onprogress = ({ loaded }) => note(loaded);
      request.onloadend = () => {
        signal?.removeEventListener('abort', abort);
        note(0);
        if (request.status >= 200) resolve(responseOf(request));
        else reject(signal?.reason ?? new TypeError('the connection failed'));
      };
      signal?.addEventListener('abort', abort);
      // Chromium's developer tools copy a body of bytes as text, which makes an upload six times slower.
      request.send(body instanceof Uint8Array ? new Blob([body as Uint8Array<ArrayBuffer>]) : body);
    });
  };
}
