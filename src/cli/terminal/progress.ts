import { showPassing } from './output.ts';

export interface Frame {
  /** From 0 to 1. */
  share: number;
  /** The most important comes first, because a narrow terminal drops the last ones. */
  facts: string[];
}

const FRAME_MS = 200;
const BAR_WIDTHS = { least: 8, most: 24 };

/** Plain ASCII, so it needs neither colour nor a font. It leaves the last column free, or the line would wrap. */
export function progressLine(activity: string, { share, facts }: Frame, columns: number): string {
  const parts = [`${activity} ${Math.floor(share * 100)}%`, ...facts];
  while (parts.length > 1 && parts.join('  ').length >= columns) parts.pop();
  const text = parts.join('  ').slice(0, columns - 1);
  // By the terminal's width and not by the text's, which changes with every frame.
  const width = Math.min(BAR_WIDTHS.most, columns - 90, columns - text.length - 4);
  if (width < BAR_WIDTHS.least) return text;
  return `[${'#'.repeat(Math.floor(share * width)).padEnd(width, '-')}] ${text}`;
}

/** Runs `work` and shows a line of progress on a terminal. In a pipe it shows nothing. */
export async function showingProgress<Result>(
  activity: string,
  frame: () => Frame,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || !process.stdout.isTTY) return work();
  const draw = (): void => showPassing(progressLine(activity, frame(), process.stderr.columns || 80));
  const clear = (): void => showPassing('');
  const timer = setInterval(draw, FRAME_MS).unref();
  process.once('exit', clear);
  draw();
  try {
    return await work();
  } finally {
    clearInterval(timer);
    process.off('exit', clear);
    clear();
  }
}
