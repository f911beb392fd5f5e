import type { Folder } from '../../../src/client/index.ts';

const DAY_MS = 86_400_000;

const SIZES = {
  'Contracts/Lease.pdf': 412_000,
  'Contracts/Insurance.pdf': 188_000,
  'Photos/IMG_2041.jpg': 2_140_000,
  'Photos/IMG_2042.jpg': 1_870_000,
  'Photos/IMG_2043.jpg': 960_000,
  'Taxes 2025/Return.pdf': 655_000,
  'Budget.xlsx': 48_200,
  'Floor plan.png': 734_000,
  'Interview.mp3': 3_200_000,
  'Kitchen quote.pdf': 221_000,
  'Packing list.txt': 1_250,
  'Website backup.zip': 1_480_000,
};

/** Fills a folder with what a household might keep. The contents are zeros. */
export async function storeExample(folder: Folder): Promise<void> {
  await folder.register();
  for (const [index, [path, size]] of Object.entries(SIZES).entries()) {
    const modifiedMs = Math.round(Date.UTC(2026, 10, 20, 9) - ((index * 7) % 12) * 2.37 * DAY_MS);
    await folder.upload(path, new Uint8Array(size), { attributes: { modifiedMs } });
  }
}
