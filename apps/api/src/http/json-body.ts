import { json, type RequestHandler } from 'express';
import { ApiError } from './api-error';

const parse = json({ limit: '256kb' });
const BODY_LIMIT_MS = 60_000;

/** The one route that takes a file, and reads it itself. */
export const PACKAGE_UPLOAD_PATH = '/api/ota/releases/upload';

/** Any other content type is refused: ignoring such a body would turn `{"dry_run": true}` into a real deploy. */
export const jsonBody: RequestHandler = (request, response, next) => {
  const hasBody = Number(request.headers['content-length']) > 0 || 'transfer-encoding' in request.headers;
  if (!hasBody) return next();
  const isUpload = request.method === 'POST' && request.path === PACKAGE_UPLOAD_PATH;
  // Node's own limit on a request's time is off, since a large upload cannot keep it. For one, this runs from the reply.
  const limitTime = (): void => {
    const timer = setTimeout(() => request.complete || request.destroy(), BODY_LIMIT_MS).unref();
    request.once('close', () => clearTimeout(timer));
  };
  if (isUpload) {
    response.once('finish', limitTime);
    return next();
  }
  limitTime();
  if (!request.is('application/json')) {
    return next(
      new ApiError(415, 'unsupported_media_type', 'Send the body as JSON, with "Content-Type: application/json".'),
    );
  }
  parse(request, response, (error?: unknown) => {
    if (!error) return next();
    const isTooLarge = (error as { status?: number }).status === 413;
    // The parser's own message quotes the body, which may hold a password.
    next(
      isTooLarge
        ? new ApiError(413, 'body_too_large', 'The body is larger than 256 KiB.')
        : new ApiError(400, 'invalid_json', 'The body is not valid JSON.'),
    );
  });
};
