import { json, type RequestHandler } from 'express';
import { ApiError } from './api-error';

const parse = json({ limit: '256kb' });

/** Any other content type is refused: ignoring such a body would turn `{"dry_run": true}` into a real deploy. */
export const jsonBody: RequestHandler = (request, response, next) => {
  const hasBody = Number(request.headers['content-length']) > 0 || 'transfer-encoding' in request.headers;
  if (hasBody && !request.is('application/json')) {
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
