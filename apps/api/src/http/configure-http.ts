import { join } from 'node:path';
import { errorMessage } from '@hostkeep/shell';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { NextFunction, Request, Response } from 'express';
import helmet from 'helmet';
import { Database } from '../database/database';
import type { Settings } from '../settings/settings';
import { ErrorFilter } from './error.filter';
import { InputPipe } from './input.pipe';
import { jsonBody } from './json-body';
import { serveOpenApi } from './openapi';
import { serveSpa } from './serve-spa';

export function configureHttp(app: NestExpressApplication, settings: Settings): void {
  try {
    app.set('trust proxy', settings.trustProxy);
  } catch (error) {
    throw new Error(`HOSTKEEP_TRUST_PROXY must list addresses or subnets: ${errorMessage(error)}`, { cause: error });
  }
  app.set('etag', false);
  app.getHttpServer().requestTimeout = 0;
  // Longer than clients and proxies keep an idle connection, or a request could cross its closing.
  app.getHttpServer().keepAliveTimeout = 75_000;
  app.use(
    helmet({
      // A hub on a LAN may be plain HTTP, where upgraded requests would find nothing.
      contentSecurityPolicy: {
        directives: {
          upgradeInsecureRequests: null,
          frameAncestors: ["'none'"],
          fontSrc: ["'self'"],
          styleSrc: ["'self'", "'unsafe-inline'"],
        },
      },
      strictTransportSecurity: { includeSubDomains: false },
      xFrameOptions: { action: 'deny' },
    }),
  );
  serveSpa(app, join(settings.distDir, 'web'));
  app.use((_request: Request, response: Response, next: NextFunction) => {
    response.set('Cache-Control', 'no-store');
    next();
  });
  app.use(jsonBody);
  const database = app.get(Database);
  app.use((_request: Request, _response: Response, next: NextFunction) => database.forRequest(next));
  app.useGlobalPipes(new InputPipe());
  app.useGlobalFilters(new ErrorFilter());
  serveOpenApi(app);
}
