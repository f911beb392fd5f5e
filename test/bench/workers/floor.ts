// The least that a Worker can do for the same bytes: the bare calls to R2 or D1, with no checks.

const PAGE = `select id, path_hash, salted_hash, size_bytes, revision_seq, revision_id, encrypted_path, file_name,
    directory || leaf as relative_path, blob_hash, uploaded_by, created_at, updated_at, encrypted
  from files where folder_id = ? and number > ? order by number limit ?`;

/** As many calls as Cloudflare lets a request wait for at once. */
const CALLS_AT_ONCE = 6;

/** The calls that an upload cannot do without: find the token, reserve the key, put, and commit. */
async function registeredPut(request, DB, BLOBS, key) {
  await DB.prepare('select 1 from tokens where secret_hash = ?').bind(key).all();
  await DB.prepare('insert into garbage (blob_key, due_at) values (?, 0)').bind(key).run();
  const { size } = await BLOBS.put(key, request.body);
  await DB.prepare('delete from garbage where blob_key = ?').bind(key).run();
  return Response.json(size);
}

async function eachOf(count, call) {
  const indexes = Array(count).keys();
  async function drain() {
    for (const index of indexes) await call(index);
  }
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, drain));
}

/** `count` objects of `size` bytes, one after another in the body. */
async function batch(request, BLOBS, { key, count, size }) {
  if (request.method === 'PUT') {
    const body = await request.bytes();
    await eachOf(+count, (index) =>
      BLOBS.put(`${key}/${index}`, body.subarray(index * size, (index + 1) * size)),
    );
    return Response.json(body.length);
  }
  const body = new Uint8Array(count * size);
  await eachOf(+count, async (index) =>
    body.set(await (await BLOBS.get(`${key}/${index}`)).bytes(), index * size),
  );
  return new Response(body);
}

async function multipart(request, BLOBS, { key, id, part }) {
  if (!id) return Response.json((await BLOBS.createMultipartUpload(key)).uploadId);
  const upload = BLOBS.resumeMultipartUpload(key, id);
  if (part) return Response.json(await upload.uploadPart(+part, request.body));
  return Response.json((await upload.complete(await request.json())).size);
}

/** The bodies of `count` objects as one, with no byte passing through JavaScript. */
function joined(BLOBS, context, { key, count, size }) {
  const { readable, writable } = new FixedLengthStream(+size);
  async function pipe() {
    for (let index = 0; index < count; index++)
      await (await BLOBS.get(`${key}/${index}`)).body.pipeTo(writable, { preventClose: true });
    await writable.close();
  }
  context.waitUntil(pipe());
  return new Response(readable);
}

export default {
  async fetch(request, { DB, BLOBS }, context) {
    const { pathname, searchParams } = new URL(request.url);
    const query = Object.fromEntries(searchParams);
    if (pathname === '/page') {
      const { results } = await DB.prepare(PAGE).bind(+query.folder, +query.after, +query.limit).all();
      return Response.json(results);
    }
    if (pathname === '/batch') return batch(request, BLOBS, query);
    if (pathname === '/multipart') return multipart(request, BLOBS, query);
    if (pathname === '/joined') return joined(BLOBS, context, query);
    if (request.method === 'POST') return registeredPut(request, DB, BLOBS, pathname);
    if (request.method === 'PUT') return Response.json((await BLOBS.put(pathname, request.body)).size);
    return new Response((await BLOBS.get(pathname)).body);
  },
};
