/** The page's offer of a download. It comes with a port, over which the worker asks for each piece. */
export interface Offer {
  url: string;
  name: string;
  size: number;
}

export type FromWorker = 'ready' | 'more' | 'cancelled';
export type FromPage = Uint8Array | 'end' | 'failed';
