import { Diagnosis, HcfsError } from '../base/errors.ts';

const UNTRUSTED = 'name the file of its authority in NODE_EXTRA_CA_CERTS';

/** Node's codes for failures that a retry cannot fix, each with its cause and what to do. */
const LASTING: [code: RegExp, explanation: string][] = [
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/,
    'it does not speak TLS; write http:// for https://, or correct the port',
  ],
  [/SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)/, `its certificate is not trusted; ${UNTRUSTED}`],
  [
    /CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/,
    "its certificate is out of date; renew it, or set this machine's clock",
  ],
  [/CERT_ALTNAME_INVALID/, "its certificate is for another name; check the server's URL"],
];

export function connectionFailure(what: string, error: unknown): HcfsError {
  if (error instanceof Diagnosis) {
    return new Diagnosis('unreachable', `${what}: ${error.message}`, { isLasting: error.isLasting });
  }
  // Node's fetch says only "fetch failed", and keeps the reason in the cause.
  const reason = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const code = reason instanceof Error && 'code' in reason ? String(reason.code) : '';
  const text = reason instanceof Error ? reason.message || code : String(reason);
  // OpenSSL's reason comes as a code of its own, or in the words of an EPROTO.
  const clue = `${code} ${text.toUpperCase().replaceAll(' ', '_')}`;
  const explanation = LASTING.find(([pattern]) => pattern.test(clue))?.[1];
  if (explanation)
    return new Diagnosis('unreachable', `${what}: ${explanation}`, { cause: error, isLasting: true });
  const tlsReason = /:SSL routines:[^:]*:([^:]+)/.exec(text)?.[1];
  return new HcfsError('unreachable', `${what} (${tlsReason ? `TLS: ${tlsReason}` : text})`, {
    cause: error,
  });
}
