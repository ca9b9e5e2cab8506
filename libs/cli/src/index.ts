export * from './run-client';
export * from './usage-error';
