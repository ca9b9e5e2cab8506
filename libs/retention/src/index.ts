export * from './collapse';
export * from './delete-retry';
export * from './plan-retention';
