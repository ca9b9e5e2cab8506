import picomatch from 'picomatch';

export type Excluder = (absolutePath: string, isFolder: boolean) => boolean;

/** A pattern with a leading slash starts at the root, any other at any depth. One with a trailing slash takes only folders. */
export function excluder(patterns: string[]): Excluder {
  const compile = (chosen: string[]): RegExp[] =>
    chosen
      .map((pattern) => pattern.replace(/^\.\//, '').replace(/(.)\/+$/, '$1'))
      .map((pattern) => (pattern.startsWith('/') ? pattern : `**/${pattern}`))
      .map((glob) =>
        picomatch.makeRe(glob, { dot: true, nonegate: true, noextglob: true, windows: false, flags: 's' }),
      );
  const [forFolders, forFiles] = [compile(patterns), compile(patterns.filter((pattern) => !pattern.endsWith('/')))];
  return (path, isFolder) => (isFolder ? forFolders : forFiles).some((expression) => expression.test(path));
}
