import { expect, test } from 'vitest';
import * as library from '../../src/client/index.ts';

// Whatever is named here has to keep working in every later release.
test('the library exports these names and no others', () => {
  expect(Object.keys(library).sort()).toEqual([
    'HcfsError',
    'createAdminClient',
    'createClient',
    'generateRecoveryPhrase',
    'openFolder',
    'openKeyFile',
    'parseRecoveryPhrase',
    'sealKeyFile',
  ]);
});
