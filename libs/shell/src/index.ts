export * from './account';
export * from './decode-text';
export * from './durable-file';
export * from './error-message';
export * from './local-shell';
export * from './read-files';
export * from './redact';
export * from './shell';
