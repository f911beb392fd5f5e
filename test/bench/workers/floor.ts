// The least that a Worker can do for the same bytes: one call to R2 or D1, with no checks.

const PAGE = `select id, path_hash, salted_hash, size_bytes, revision_seq, revision_id, encrypted_path, file_name,
    directory || leaf as relative_path, blob_hash, uploaded_by, created_at, updated_at, encrypted
  from files where folder_id = ? and number > ? order by number limit ?`;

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
    if (request.method === 'PUT') return Response.json((await BLOBS.put(pathname, request.body)).size);
    return new Response((await BLOBS.get(pathname)).body);
  },
};
