const encoded = encodeURIComponent;
const hexOf = (character: string) => character.charCodeAt(0).toString(16).toUpperCase();

/** Nothing listens here. The filters' own hosts make no difference to how their links are read. */
const FILTER = 'http://127.0.0.1:1';

export const wrappedLines = (text: string, width: number, lineEnd: string) =>
  text.replace(new RegExp(`.{${width}}(?=.)`, 'g'), `$&${lineEnd}`);

const outlook = (link: string) =>
  `${FILTER}/?url=${encoded(link)}&data=05%7C02%7Ca%40b.test&sdata=x%2Fy%3D&reserved=0`;
const google = (link: string) =>
  `${FILTER}/url?q=${link.replace(/[%#?=&]/g, encoded)}&source=gmail&ust=1700000000&usg=AOvVaw0`;
const proofpoint2 = (link: string) =>
  `${FILTER}/v2/url?u=${link.replace(/[^a-z\d./]/gi, (character) => `-${hexOf(character)}`).replaceAll('/', '_')}&d=DwMFaQ&c=a-b_c&e=`;

function proofpoint3(link: string) {
  const taken = btoa(link.match(/[#%]/g)?.join('') ?? '').replaceAll('=', '');
  return `${FILTER}/v3/__${link.replace(/[#%]/g, '*')}__;${taken}!!AbC-d!e_F$`;
}

/** What becomes of a link on its way to a recipient. */
export const FORMS: Record<string, (link: string) => string> = {
  'inside ?url=': (link) => `${FILTER}/go?url=${encoded(link)}`,
  'inside ?url=, not encoded': (link) => `${FILTER}/go?url=${link}`,
  'inside ?url=, encoded twice': (link) => `${FILTER}/go?url=${encoded(encoded(link))}`,
  "in a filter's path": (link) => `${FILTER}/r/${link}`,
  "encoded in a filter's path": (link) => `${FILTER}/r/${encoded(link)}/1/abc`,
  'behind a filter whose own path has /share/': (link) => `${FILTER}/share/out?url=${link}`,
  'with %23': (link) => link.replace('#', '%23'),
  'with %2523': (link) => link.replace('#', '%2523').replace('=', '%253D'),
  'with a query that names another site': (link) => link.replace('#', `?ref=${FILTER}/share/post#`),
  'from Outlook': outlook,
  'from Outlook, with the key outside': (link) => link.replace(/^[^#]*/, outlook),
  'from Outlook, after its own text': (link) => `${link}<${outlook(link)}>`,
  'from Google': google,
  'from Proofpoint 1': (link) => `${FILTER}/v1/url?u=${encoded(link)}&k=abc%3D%3D%0A&r=def`,
  'from Proofpoint 2': proofpoint2,
  'from Proofpoint 3': proofpoint3,
  'from four filters in turn': (link) => outlook(proofpoint3(google(proofpoint2(link)))),
  'in angle brackets': (link) => `<URL:${link}>`,
  'at the end of a sentence': (link) => `See https://example.test, or (${link}).\nRegards`,
  'in Markdown, after a shortened text': (link) =>
    `[${link.slice(0, link.indexOf('/share/') + 12)}…](${link.replaceAll('_', '\\_')})`,
  'in HTML': (link) =>
    `<a href="${link.replace(/[/=]/g, (character) => `&#x${hexOf(character)};`)}">here</a>`,
  'in JSON': (link) => JSON.stringify({ link }).replaceAll('/', '\\/').replace('=', '\\u003d'),
  'over several lines, in JSON': (link) => JSON.stringify({ text: wrappedLines(link, 20, '\r\n') }),
  'in HTML, with named escapes': (link) => link.replace('#', '&num;').replace('=', '&equals;'),
  'over several lines': (link) => wrappedLines(link, 30, '\r\n'),
  'over several quoted lines': (link) => `> > ${wrappedLines(link, 45, '\n> > ')}`,
  'with spaces where its lines ended': (link) =>
    link.replace(/(?<=\/share\/).*/, (end) => wrappedLines(end, 15, ' ')),
  'with invisible characters': (link) => wrappedLines(link, 16, '\u200b\u00ad'),
  'in the source of a mail': (link) => wrappedLines(link.replaceAll('=', '=3D'), 40, '= \r\n'),
};
