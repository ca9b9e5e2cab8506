export * from './perform-task';
export * from './read-piece';
export * from './task-context';
