import { errorMessage, redact } from '@hostkeep/shell';
import type { LoggerService } from '@nestjs/common';
import { destination, type Level, pino, stdTimeFunctions } from 'pino';

/** Nest's own account of its start-up. */
const FRAMEWORK_CONTEXTS = ['NestFactory', 'InstanceLoader', 'RoutesResolver', 'RouterExplorer', 'NestApplication'];

/** JSON lines on stderr. Of an error only the message and the stack are kept: a query's parameters may be secret. */
export function createLogger(level: string): LoggerService {
  const logger = pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    // A log on a full disk costs lines, and must not end the hub or fill its memory.
    destination({ fd: 2, sync: true, maxLength: 1024 * 1024 }).on('error', () => undefined),
  );
  const at =
    (wanted: Level) =>
    (message: unknown, ...rest: unknown[]): void => {
      const context = String(rest.at(-1));
      const stack = message instanceof Error ? message.stack : undefined;
      const actual = wanted === 'info' && FRAMEWORK_CONTEXTS.includes(context) ? 'debug' : wanted;
      logger[actual]({ context, stack: stack && redact(stack) }, redact(errorMessage(message)));
    };
  return {
    log: at('info'),
    warn: at('warn'),
    error: at('error'),
    fatal: at('fatal'),
    debug: at('debug'),
    verbose: at('debug'),
  };
}
