import { acrossUpgrade } from './support/across-upgrade.ts';
import { interrupted } from './support/interrupted.ts';

acrossUpgrade({
  'put resumes with only the missing chunk': interrupted('put', 'tree', '/'),
  'sync resumes with only the missing chunk': interrupted('sync', 'tree'),
});
