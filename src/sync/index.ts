// What the command line uses. It is no part of the package's public face.

export { openDirectory } from './directory.ts';
export { unchangedSinceCalm } from './idle.ts';
export { assertNotNested } from './nesting.ts';
export { runPass } from './pass.ts';
export { loadSettings } from './settings.ts';
export { watch } from './watch/watch.ts';
