import type { HcfsErrorCode } from '../base/errors.ts';

// The error pages that Cloudflare or a proxy sends instead of the server's answer.

interface Page {
  says: string;
  /** Default `bad_answer`. */
  code?: HcfsErrorCode;
  /** A second try would meet the same page. */
  isLasting?: boolean;
}

const CLOUDFLARE_ERRORS: (Page & { numbers: RegExp })[] = [
  {
    numbers: /1102/,
    code: 'worker_limit',
    says: 'the Worker went over its limit of CPU time or memory; the Free plan gives a request 10 ms of CPU, so move to Workers Paid, or there raise limits.cpu_ms in wrangler.toml',
  },
  {
    numbers: /1027/,
    code: 'daily_limit_reached',
    says: "the Free plan's daily limit of 100,000 requests is used up; wait until midnight UTC, or move to Workers Paid",
  },
  {
    numbers: /1101/,
    code: 'internal_error',
    says: 'the Worker threw an exception; read its log with `wrangler tail`',
  },
  {
    numbers: /1015/,
    code: 'rate_limited',
    says: "a rate limit holds this client back; wait, or loosen the rate limiting rule in Cloudflare's dashboard",
  },
  { numbers: /1019/, says: 'Workers call each other in a loop; check their routes', isLasting: true },
  {
    numbers: /100[5-9]|101[02]|1020|110[67]/,
    says: "a security rule blocks this client; exempt the server's host name under Security in Cloudflare's dashboard",
    isLasting: true,
  },
  {
    numbers: /100[0-4]|101[468]|1033|1042|52[1-356]|530/,
    says: "no Worker answers at this address; check the server's URL, and that the Worker is deployed with this route",
  },
  {
    numbers: /524/,
    says: 'the answer took longer than Cloudflare waits; try again, and read the log with `wrangler tail`',
  },
  {
    numbers: /./,
    says: 'Cloudflare could not run the Worker; try again later, and see cloudflarestatus.com',
  },
];

/** Finds Cloudflare's error number in a line of plain text, in one of several generations of HTML, or in JSON. */
function cloudflareNumberOf({ status, headers }: Response, body: string): string | undefined {
  const text = body.replace(/<[^<>]*>|&nbsp;/g, ' ');
  const isCloudflare =
    headers.has('CF-Ray') ||
    /cloudflare/i.test(headers.get('Server') ?? '') ||
    /cloudflare|cf-error|^\s*error code: \d+\s*$/i.test(body);
  const number =
    /cf-error-code[^<>]{0,80}>\s*(1\d{3})\b/.exec(body) ??
    /\berror[ _]?(?:code)?[\s":]+(1\d{3})\b/i.exec(text);
  if (isCloudflare && number) return number[1];
  if (isCloudflare && status === 403 && /you have been blocked|attention required/i.test(text)) return '1020';
  return (status >= 520 && status <= 526) || status === 530 ? String(status) : undefined;
}

/** Undefined for a page that is not known. */
export function pageOf(response: Response, body: string): Page | undefined {
  const { status, headers } = response;
  const location = headers.get('Location') ?? '';
  if (headers.get('CF-Mitigated') === 'challenge' || (status >= 400 && body.includes('_cf_chl_opt'))) {
    return {
      says: "Cloudflare sets a challenge that only a browser can pass; turn off Bot Fight Mode and Under Attack mode, or exempt the server's host name from the rule",
      isLasting: true,
    };
  }
  if (
    /\.cloudflareaccess\.com\/|\/cdn-cgi\/access\//.test(location) ||
    /<title>[^<]{0,80}Cloudflare Access/.test(body)
  ) {
    return {
      says: "Cloudflare Access asks for a login, which this client cannot give; add a Bypass policy for the server's host name",
      isLasting: true,
    };
  }
  if (status === 413) {
    return {
      code: 'payload_too_large',
      says: "the request is over the size limit of Cloudflare or a proxy (HTTP 413); raise the zone's Maximum Upload Size (100 MB on Free and Pro) or the proxy's limit, or send less at once",
    };
  }
  if (status === 407) return { says: PROXY_LOGIN };
  const number = cloudflareNumberOf(response, body);
  const page = number && CLOUDFLARE_ERRORS.find(({ numbers }) => numbers.test(number));
  if (page) return { ...page, says: `Cloudflare error ${number}: ${page.says}` };
  if (status >= 300 && status < 400 && URL.canParse(location)) {
    const { origin } = new URL(location);
    return {
      says: `the answer is a redirect to ${origin}, which is not followed; if that is the server, give its URL`,
    };
  }
  return undefined;
}

export const PROXY_LOGIN =
  "the proxy wants a user name and password (HTTP 407); give the right ones in the proxy's URL, as http://USER:PASSWORD@HOST:PORT";
