// The least that a Worker can do for the same bytes: the bare calls to R2 or D1, with no checks.

const PAGE = `select id, path_hash, salted_hash, size_bytes, revision_seq, revision_id, encrypted_path, file_name,
    directory || leaf as relative_path, blob_hash, uploaded_by, created_at, updated_at, encrypted
  from files where folder_id = ? and number > ? order by number limit ?`;

/** The calls that an upload cannot do without: find the token, reserve the key, put, and commit. */
async function registeredPut(request, DB, BLOBS, key) {
  await DB.prepare('select 1 from tokens where secret_hash = ?').bind(key).all();
  await DB.prepare('insert into garbage (blob_key, due_at) values (?, 0)').bind(key).run();
  const { size } = await BLOBS.put(key, request.body);
  await DB.prepare('delete from garbage where blob_key = ?').bind(key).run();
  return Response.json(size);
}

export default {
  async fetch(request, { DB, BLOBS }) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === '/page') {
      const values = ['folder', 'after', 'limit'].map((name) => Number(searchParams.get(name)));
      const { results } = await DB.prepare(PAGE)
        .bind(...values)
        .all();
      return Response.json(results);
    }
    if (request.method === 'POST') return registeredPut(request, DB, BLOBS, pathname);
    if (request.method === 'PUT') return Response.json((await BLOBS.put(pathname, request.body)).size);
    return new Response((await BLOBS.get(pathname)).body);
  },
};
