import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Logger } from '@nestjs/common';
import type { Request, Response } from 'express';
import { explainDatabaseFailure } from '../database/failures';
import { ApiError, type ErrorDto } from './api-error';

/** Gives every failure the shape `{code, message, details?}`. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  private readonly logger = new Logger('Http');

  catch(thrown: unknown, host: ArgumentsHost): void {
    const response = host.switchToHttp().getResponse<Response>();
    const { status, code, message, details } = this.explain(thrown, host.switchToHttp().getRequest<Request>());
    if (response.headersSent) return void response.destroy();
    if (typeof details?.retry_after_seconds === 'number')
      response.setHeader('Retry-After', details.retry_after_seconds);
    if (status === 401) response.setHeader('WWW-Authenticate', 'Bearer');
    response.status(status).json({ code, message, details } satisfies ErrorDto);
  }

  private explain(thrown: unknown, { method, path }: Request): ApiError {
    if (thrown instanceof ApiError) return thrown;
    const status =
      thrown instanceof HttpException ? thrown.getStatus() : Number((thrown as { status?: unknown } | null)?.status);
    if (status === 404)
      return new ApiError(404, 'not_found', `There is no ${method} ${path}. /api/docs lists the routes.`);
    if (status === 416)
      return new ApiError(416, 'bad_range', 'The range lies beyond the end of the file. Download it afresh.');
    if (status >= 400 && status < 500)
      return new ApiError(status, 'bad_request', 'The request is malformed. Check its address and headers.');
    this.logger.error(thrown);
    return (
      explainDatabaseFailure(thrown) ??
      new ApiError(500, 'internal_error', "The hub failed to handle this. The hub's log has the cause.")
    );
  }
}
