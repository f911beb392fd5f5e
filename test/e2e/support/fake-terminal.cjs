// Has a command take the pipes that TEST_TERMINAL lists for a terminal. Descriptor 3 stands in for /dev/tty.
const fs = require('node:fs');
const { Socket } = require('node:net');
const tty = require('node:tty');

const asTerminal = (stream) => Object.assign(stream, { isTTY: true, columns: 0, setRawMode() {} });
for (const name of process.env.TEST_TERMINAL.split(' ')) asTerminal(process[name]);
// What the command starts has pipes of its own.
process.env.NODE_OPTIONS = process.env.NODE_OPTIONS.replace(/--require "[^"]*fake-terminal.cjs"/, '');

const { openSync } = fs;
fs.openSync = (path, ...rest) => openSync(path === '/dev/tty' ? '/dev/null' : path, ...rest);
let keyboard;
tty.ReadStream = function ReadStream() {
  keyboard ??= asTerminal(new Socket({ fd: 3 }));
  return Object.assign(keyboard.ref(), { destroy: () => keyboard.unref() });
};
require('node:module').syncBuiltinESMExports();
