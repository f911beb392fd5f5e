import { describeCharacter, exceedsBytes } from '../protocol/text.ts';
import { NAME_BYTES } from './paths.ts';

/** Room for the temporary directory that a file passes through. */
const TEMPORARY_BYTES = 32;
const WINDOWS_DEVICE = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)/i;

function windowsProblem(name: string): string | undefined {
  const forbidden = /[<>:"|?*]/.exec(name);
  if (forbidden) return `Windows allows no ${describeCharacter(forbidden[0])} in a name`;
  if (/[. ]$/.test(name)) return 'Windows allows no name that ends with a dot or a space';
  if (WINDOWS_DEVICE.test(name)) return `Windows keeps the name "${name}" for a device`;
  return undefined;
}

/** Why this operating system cannot hold `path` under `root`, though the protocol allows it. */
export function platformProblem(platform: string, root: string, path: string): string | undefined {
  const countsUnits = platform === 'win32' || platform === 'darwin';
  for (const name of path.split('/')) {
    if (countsUnits ? name.length > NAME_BYTES : exceedsBytes(name, NAME_BYTES)) {
      return 'a name in it is too long for this file system';
    }
    const problem = platform === 'win32' ? windowsProblem(name) : undefined;
    if (problem) return problem;
  }
  const longest = { win32: 32_767, linux: 4096 }[platform] ?? 1024;
  const tooLong = exceedsBytes(`${root}/${path}`, longest - TEMPORARY_BYTES);
  return tooLong ? 'its path is too long for this file system' : undefined;
}
