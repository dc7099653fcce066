import type { Home } from '../../data/store/home.js';

/** A message as clients may see it: files are named from the home, whose place on the server is not theirs to know. */
export function withoutHomePath({ path }: Home, message: string): string {
  const literal = path.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  return message
    .replace(new RegExp(`(?<![\\w/])${literal}[\\\\/]`, 'g'), '')
    .replace(new RegExp(`(?<![\\w/])${literal}(?![\\w-])`, 'g'), (_, at) =>
      at === 0 ? 'The home' : 'the home',
    );
}
