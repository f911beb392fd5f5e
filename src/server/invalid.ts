import { ProtocolError } from '../protocol/errors.ts';

/** HCFS has one code for every request body that is not valid, whether or not the body holds a manifest. */
export const invalidBody = (message: string): ProtocolError => new ProtocolError('invalid_manifest', message);
