import { fromBase64 } from '../crypto/base64.ts';

// Mail filters put a link inside an address of their own, and mail programs escape it and break it into lines.
// All of that is undone from the text alone: a request to a filter would hand it the link's key.

/** What looks like a link. Any part after the server may be cut short, or run on into the next word. */
export interface Sighting {
  server: string;
  token: string;
  isLocked: boolean;
  key: string;
}

const MOST_LAYERS = 10;
const BASE64URL = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

/** Proofpoint's second format is percent-encoding with "-" for "%" and "_" for "/". */
const withoutProofpoint2 = (text: string): string =>
  text.replace(/(?<=[?&]u=)https?-3A__[\w.-]*/g, (url) => url.replaceAll('-', '%').replaceAll('_', '/'));

/** Its third takes characters out and lists them behind the link. "*" stands for one, "**A" for two, and so on. */
const withoutProofpoint3 = (text: string): string =>
  text.replace(
    /\/v3\/__(http[^\s;]*)__;((?:[\w-]{4})*(?:[\w-]{2,3})?)=*![^\s$]*/g,
    (_, url: string, list: string) => {
      const taken = [...new TextDecoder().decode(fromBase64(list))];
      const restore = (_: string, run?: string): string =>
        taken.splice(0, run ? BASE64URL.indexOf(run) + 2 : 1).join('');
      return `/${url.replace(/\*(?:\*([\w-]))?/g, restore)}`;
    },
  );

function percentDecoded(escapes: string): string {
  try {
    return decodeURIComponent(escapes);
  } catch {
    return escapes;
  }
}

const ENTITIES: Record<string, string> = { colon: ':', sol: '/', num: '#', equals: '=' };

/** Those of URLs, HTML, JSON and Markdown, and invisible characters. A space stays escaped: a server's path may have one. */
const withoutEscapes = (text: string): string =>
  text
    .replace(/(?:%(?!20)[\da-f]{2})+/gi, percentDecoded)
    .replace(/&#(x[\da-f]{2}|[1-9]\d{1,2});/gi, (_, code: string) => String.fromCharCode(Number(`0${code}`)))
    .replace(/&(colon|sol|num|equals);/g, (entity, name: string) => ENTITIES[name] ?? entity)
    .replace(/\\u00([\da-f]{2})/gi, '%$1')
    .replace(/\\+[rn]/g, '\n')
    .replace(/[\\\p{Cf}]/gu, '');

/** An address with a token and a key of its own is the link itself, whatever other address its query names. */
const withoutQuery = (text: string): string =>
  text.replace(/(?<=\/share\/[\w-]{22,23}\/?)\?[^\s#]*(?=#[kp]=)/gi, '');

function unwrapped(text: string, layers = MOST_LAYERS): string {
  // Escapes go last, because those inside a Proofpoint link belong to the layer below it.
  const inner = withoutEscapes(withoutProofpoint3(withoutProofpoint2(withoutQuery(text))));
  return inner === text || layers === 1 ? inner : unwrapped(inner, layers - 1);
}

/** A server's address holds no second scheme, so the innermost one counts. Some filters leave it one slash. */
const START = /(https?:)\/\/?((?:(?!https?:\/)[^\s?#])+)\/share\//i;
const END = /^([\w-]*)\/?(?:[?&][^\s#]*)?(?:#([kp])=([\w-]*))?/i;

function sightingsIn(text: string, tidy = (end: string): string => end): Sighting[] {
  const [, ...parts] = unwrapped(text).split(START);
  return Array.from({ length: parts.length / 3 }, (_, index) => {
    const [scheme, place, end = ''] = parts.slice(index * 3, index * 3 + 3);
    const [, token = '', kind = '', key = ''] = END.exec(tidy(end)) ?? [];
    return { server: `${scheme}//${place}`, token, isLocked: kind.toLowerCase() === 'p', key };
  });
}

/**
 * The links in a text, read in three ways: as it stands, as the source of a mail (quoted-printable), and with its
 * lines joined. A space counts as a line's end only after the server, so that no other word is taken for a host.
 */
export const sightingsOf = (text: string): Sighting[] => [
  ...sightingsIn(text),
  ...sightingsIn(text.replace(/=[ \t]*[\r\n][\s>]*/g, '').replaceAll('=3D', '=')),
  ...sightingsIn(
    text
      .split(/(?:[\r\n]|\\+[rn])[\s>]*/)
      .map((line) => line.trimEnd())
      .join(''),
    (end) => end.replace(/(?:\s|%20)(?:[\s>]|%20)*/g, ''),
  ),
];
