import { expect, it } from 'vitest';
import { button, dialog, link } from './support/controls.ts';
import { driveWith, store } from './support/drive.ts';
import { expectAccessible } from './support/visit.ts';

/** Runs in the page: a moment of film or of sound. */
async function record(kind: 'video' | 'audio'): Promise<number[]> {
  const canvas = document.createElement('canvas');
  const sound = new AudioContext();
  const [tone, output] = [sound.createOscillator(), sound.createMediaStreamDestination()];
  tone.connect(output);
  tone.start();
  const painting = setInterval(() => canvas.getContext('2d').fillRect(0, 0, 99 * Math.random(), 9), 20);
  const recorder = new MediaRecorder(kind === 'video' ? canvas.captureStream() : output.stream);
  const parts: Blob[] = [];
  await new Promise((resolve) => {
    recorder.ondataavailable = ({ data }) => data.size > 1 && parts.push(data) === 4 && resolve(null);
    recorder.start(100);
  });
  recorder.stop();
  clearInterval(painting);
  return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
}

it('previews images, text, PDF, audio and video', async () => {
  const { page, folder } = await driveWith({
    '2.txt': Buffer.from('\ufeffGrüße', 'utf16le'),
    '6.bin': new Uint8Array(9),
  });
  await store(folder, {
    '1.PNG': await page.screenshot(),
    '3.pdf': await page.pdf({ pageRanges: '1' }),
    '4.ogg': new Uint8Array(await page.evaluate(record, 'audio')),
    '5.webm': new Uint8Array(await page.evaluate(record, 'video')),
  });
  await link(page, '5.webm').waitFor();
  await link(page, '1.PNG').click();
  const next = () => button(page, 'Next file').click();
  await expect
    .poll(() =>
      dialog(page)
        .locator('img')
        .evaluate((image) => image.naturalWidth),
    )
    .toBe(1280);
  await next();
  await dialog(page).getByText('Grüße').waitFor();
  await next();
  const hasInk = (canvas) =>
    canvas
      .getContext('2d')
      .getImageData(0, 0, canvas.width, canvas.height)
      .data.some((value) => value > 0 && value < 99);
  await expect.poll(() => page.locator('canvas').evaluate(hasInk)).toBe(true);
  for (const kind of ['audio', 'video']) {
    await next();
    await expect.poll(() => page.locator(kind).evaluate((media) => media.readyState)).toBeGreaterThan(0);
  }
  await next();
  await page.getByText('No preview').waitFor();
});

/** Silence, at 8,000 bytes a second. */
function wave(seconds: number): Buffer {
  const bytes = Buffer.alloc(44 + seconds * 8000, 128);
  bytes.write('RIFF....WAVEfmt ');
  bytes.write('data', 36);
  const numbers = {
    4: bytes.length - 8,
    16: 16,
    20: 0x10001,
    24: 8000,
    28: 8000,
    32: 0x80001,
    40: bytes.length - 44,
  };
  for (const [offset, value] of Object.entries(numbers)) bytes.writeUInt32LE(value, Number(offset));
  return bytes;
}

it('plays a long recording from any point, by ranges', async () => {
  const { page, sent } = await driveWith({ 'talk.wav': wave(2400) });
  await link(page, 'talk.wav').click();
  const audio = page.frameLocator('iframe').locator('audio');
  await expect.poll(() => audio.evaluate((media) => media.duration)).toBe(2400);
  await audio.evaluate((media) => Object.assign(media, { currentTime: 2390 }).play());
  await expect.poll(() => audio.evaluate((media) => media.currentTime)).toBeGreaterThan(2390);
  const downloads = sent.filter((request) => request.includes('/download/5'));
  expect([downloads.length > 0, downloads.filter((request) => !request.includes('"range"'))]).toEqual([
    true,
    [],
  ]);
  await expectAccessible(page);
  await audio.press('Escape');
  await dialog(page).waitFor({ state: 'detached' });
});
