import { basename, dirname } from 'node:path';
import type { Response } from 'express';

/** Honours Range and If-Range, by the ETag among the headers. */
export function sendFile(response: Response, path: string, headers: Record<string, string>): Promise<void> {
  const options = { root: dirname(path), headers, etag: false, lastModified: false, cacheControl: false };
  return new Promise((resolve, reject) => {
    response.sendFile(basename(path), options, (error?: Error) => {
      if (!error || response.headersSent || response.destroyed) return resolve();
      // The error is JSON, and none of these describe it.
      for (const name of Object.keys(headers)) response.removeHeader(name);
      reject(error);
    });
  });
}
