import { bulk } from './bulk.ts';
import { edits } from './edits.ts';
import { past } from './past.ts';
import { reads } from './reads.ts';
import { service } from './service.ts';
import { shares } from './shares.ts';
import { transfers } from './transfers.ts';

export const EXAMPLES = [...transfers, ...bulk, ...edits, ...reads, ...past, ...shares, ...service];
