import { join } from 'node:path';
import type { NestExpressApplication } from '@nestjs/platform-express';
import compression from 'compression';
import { type NextFunction, type Request, type Response, static as serveStatic } from 'express';

const NOT_THE_SPA = /^\/(api|agent|assets|healthz|readyz|metrics)(\/|$)/;

export function serveSpa(app: NestExpressApplication, root: string): void {
  // Asset names carry a hash of their content.
  app.use(
    '/assets',
    compression(),
    serveStatic(join(root, 'assets'), { immutable: true, maxAge: '1y', index: false, redirect: false }),
  );
  const files = serveStatic(root, { index: false, redirect: false });
  app.use((request: Request, response: Response, next: NextFunction) => {
    if (!['GET', 'HEAD'].includes(request.method) || NOT_THE_SPA.test(request.path)) return next();
    files(request, response, () => response.set('Cache-Control', 'no-cache').sendFile('index.html', { root }));
  });
}
