/** The service worker answers only beneath this path, so the pages' own requests never pass through it. */
export const SCOPE = '/assets/download/';
/** An empty page for the player's iframe, and the URL of the audio or video that plays in it. */
export const PLAYER_PAGE = `${SCOPE}player`;
export const PLAYER_SOURCE = `${SCOPE}media`;

/** The page's offer of a download. It comes with a port, over which the worker asks for each piece. */
export interface Offer {
  url: string;
  name: string;
  size: number;
}

export type FromWorker = 'ready' | 'more' | 'cancelled';
export type FromPage = Uint8Array | 'end' | 'failed';

/** What a player asks for. It comes with a port for the answer, which is null if the read failed. */
export interface RangeWanted {
  start: number;
  end: number;
}

/** The first part of a wanted range. */
export interface RangeGiven {
  bytes: Blob;
  size: number;
}
