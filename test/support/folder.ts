import { asAdmin, type Options, send } from './http.ts';
import {
  bytesOf,
  type FormPart,
  fileIdOf,
  hashOf,
  hex,
  multipart,
  signedContent,
  signedRenames,
  signedRestore,
} from './wire.ts';

export const FOLDER = 'abc1234567890def';
export const OTHER_FOLDER = '0123456789abcdef';

/** One token's view of one folder, as thin calls onto the routes. */
export class Folder {
  readonly account: string;
  readonly token: string;
  readonly hash: string;

  constructor(account: string, token: string, hash: string) {
    this.account = account;
    this.token = token;
    this.hash = hash;
  }

  /** The fields that name the folder in a body, and its two segments in a URL. */
  get ids() {
    return { ss58_address: this.account, folder_hash: this.hash };
  }
  get url() {
    return `${encodeURIComponent(this.account)}/${this.hash}`;
  }

  sibling(hash = OTHER_FOLDER) {
    return new Folder(this.account, this.token, hash);
  }
  async withToken(fields: object) {
    const { token } = (
      await asAdmin('POST', '/admin/tokens', { json: { ss58_address: this.account, ...fields } })
    ).ok;
    return new Folder(this.account, token, this.hash);
  }

  send(method: string, path: string, options: Options = {}) {
    return send(method, path, { token: this.token, ...options });
  }
  post(path: string, fields: object, options?: Options) {
    return this.send('POST', path, { json: { ...this.ids, ...fields }, ...options });
  }
  /** A route whose URL ends with the account and the folder. */
  get(route: string, query: object = {}, options?: Options) {
    return this.send('GET', `/${route}/${this.url}?${new URLSearchParams(query)}`, options);
  }
  /** A route whose URL ends with the account. */
  getOfAccount(route: string, query: object = {}, options?: Options) {
    return this.send(
      'GET',
      `/${route}/${encodeURIComponent(this.account)}?${new URLSearchParams(query)}`,
      options,
    );
  }

  register(fields: object = {}, options?: Options) {
    return this.post('/register_folder', { label: 'Documents', ...fields }, options);
  }
  unregister(options?: Options) {
    return this.send('DELETE', '/unregister_folder', { json: this.ids, ...options });
  }

  async manifest(path: string, content: string | Uint8Array, fields: object = {}) {
    return {
      ...this.ids,
      ...(await signedContent(hex(hashOf(content)))),
      size_bytes: bytesOf(content).length,
      timestamp: 1_700_000_000,
      path_hash: hashOf(path),
      salted_hash: hashOf(`salted ${path}`),
      revision_seq: 1,
      base_revision_id: null,
      file_name: path.split('/').at(-1),
      relative_path: path,
      ...fields,
    };
  }
  async upload(path: string, content: string | Uint8Array = path, fields: object = {}, options?: Options) {
    const manifest = JSON.stringify(await this.manifest(path, content, fields));
    const form = multipart([
      ['manifest', manifest],
      ['ciphertext', content],
    ]);
    return this.send('POST', '/upload', { ...form, ...options });
  }
  /** Uploads the next revision of the file at `path`. */
  async replace(path: string, content: string | Uint8Array, fields: object = {}, options?: Options) {
    const { revision_id, revision_seq } = await this.file(path);
    return this.upload(
      path,
      content,
      { base_revision_id: revision_id, revision_seq: revision_seq + 1, ...fields },
      options,
    );
  }
  uploadPlain(path: string, content: string | Uint8Array = path, fields: object = {}, options?: Options) {
    const all = { account_ss58: this.account, folder_hash: this.hash, relative_path: path, ...fields };
    const form = multipart([...(Object.entries(all) as FormPart[]), ['file', content, 'upload.bin']]);
    return this.send('POST', '/upload', { ...form, ...options });
  }
  /** Uploads each path with itself as content, and gives their entries in that order. */
  async add(...paths: string[]) {
    for (const path of paths) (await this.upload(path)).ok;
    const files = await this.files();
    return paths.map((path) => files.find((file) => hex(file.path_hash) === fileIdOf(path)));
  }

  async rename(renames: object[], fields: object = {}, options?: Options) {
    return this.post('/rename_files', { renames, ...(await signedRenames(renames)), ...fields }, options);
  }
  setAttributes(file, encrypted_attributes: number[], options?: Options) {
    const entry = {
      path_hash: hex(file.path_hash),
      base_revision_id: hex(file.revision_id),
      encrypted_attributes,
    };
    return this.post('/set_attributes', { entries: [entry] }, options);
  }
  /** Each entry names a file as `seen` gives it, and may add a `version`. */
  async restore(entries: object[], options?: Options) {
    return this.post('/restore_files', { entries, ...(await signedRestore(this.hash, entries)) }, options);
  }
  purge(entries: object[], options?: Options) {
    return this.post('/purge_files', { entries }, options);
  }
  async versions(file) {
    return (await this.send('GET', `/file_versions/${this.url}/${file.id}`)).ok.changes;
  }
  downloadVersion(version: number, options?: Options) {
    return this.send('GET', `/download_version/${this.url}/${version}`, options);
  }
  download(path: string, options?: Options) {
    return this.send('GET', `/download/${this.url}/${fileIdOf(path)}`, options);
  }
  delete(path: string, options?: Options) {
    return this.send('DELETE', `/delete/${this.url}/${fileIdOf(path)}`, options);
  }

  /** Every entry, by a cursor walk. */
  async files() {
    const files = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = (await this.get('get_state', { cursor, limit: 5000 })).ok;
      files.push(...page.files);
      cursor = page.next_cursor;
    }
    return files;
  }
  async file(path: string) {
    return (await this.files()).find((file) => hex(file.path_hash) === fileIdOf(path));
  }
  async paths() {
    return (await this.files()).map((file) => file.relative_path).sort();
  }
}

/** An unregistered folder of a new account, with a write token. */
export const newFolder = (account = `5Test${crypto.randomUUID()}`) =>
  new Folder(account, '', FOLDER).withToken({});
