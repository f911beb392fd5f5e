import type { Device } from './device.ts';

/** One way to save a file, as its steps. A scan can fall between any two. */
type Save = (device: Device, path: string, text: string) => (() => void)[];

const moveIfThere = (device: Device, from: string, to: string) => () => {
  if (device.disk.stat(from)) device.move(from, to);
};

export const byBackup =
  (nameOf: (path: string) => string): Save =>
  (device, path, text) => [() => device.move(path, nameOf(path)), () => device.write({ [path]: text })];

/** How real programs save. */
export const SAVES: Record<string, Save> = {
  'in place': (device, path, text) => [() => device.write({ [path]: text })],
  'through a temporary file': (device, path, text) => [
    () => device.write({ [`${path}.new`]: text }),
    () => device.move(`${path}.new`, path),
  ],
  'with a backup': byBackup((path) => `${path}.bak`),
  'with a backup that is ignored': byBackup((path) => `${path}~`),
  'with a backup that is deleted': (device, path, text) => [
    ...byBackup(() => `${path}.tmp`)(device, path, text),
    () => device.remove(`${path}.tmp`),
  ],
  'with a copy for a backup': (device, path, text) => [
    () => device.write({ [`${path}.bak`]: device.get(path) }),
    () => device.write({ [path]: text }),
  ],
  'through a temporary file, with a backup': (device, path, text) => [
    () => device.write({ [`${path}.new`]: text }),
    () => device.move(path, `${path}.bak`),
    () => device.move(`${path}.new`, path),
  ],
  'by rotation': (device, path, text) => [
    moveIfThere(device, `${path}.1`, `${path}.2`),
    () => device.move(path, `${path}.1`),
    () => device.write({ [path]: text }),
  ],
};

/** A file that belongs to the program that saves, and not to its user. */
export const isBackup = (path: string): boolean => /(\.(bak|tmp|1|2)|~)$/.test(path);
