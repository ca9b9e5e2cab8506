export * from './perform-task';
export * from './read-piece';
export { S3Store } from './stores/s3-store';
export { type Body, bodyOf } from './stores/store';
export * from './task-context';
