export * from './account';
export * from './decode-text';
export * from './error-message';
export * from './local-shell';
export * from './read-files';
export * from './redact';
export * from './shell';
