// Is loaded into every command that a test starts, so that none can reach a real keychain. The file that
// TEST_KEYCHAIN names stands in for it, and without that there is none.
const fs = require('node:fs');
const Module = require('node:module');

const path = process.env.TEST_KEYCHAIN;
const failure = (code) => Object.assign(new Error(code), { code });

function use(work) {
  const read = () => JSON.parse(fs.readFileSync(path, 'utf8'));
  while (read().state === 'asking') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  const keychain = read();
  if (keychain.state === 'locked') throw failure('NoStorageAccess');
  const result = work(keychain.entries);
  fs.writeFileSync(path, JSON.stringify(keychain));
  return result;
}

class Entry {
  constructor(service, name, options) {
    if (!path || options?.linux?.store !== 'secret-service') throw failure('PlatformFailure');
    this.key = `${service} ${name}`;
  }
  getPassword = () => use((entries) => entries[this.key] ?? null);
  setPassword = (secret) => use((entries) => void Object.assign(entries, { [this.key]: secret }));
  deletePassword = () => use((entries) => this.key in entries && delete entries[this.key]);
}

const load = Module._load;
Module._load = (name, ...rest) => (/@napi-rs.keyring/.test(name) ? { Entry } : load(name, ...rest));
