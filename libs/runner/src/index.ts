export * from './action-handlers';
export * from './dispatch';
export * from './journal';
export * from './operation-handler';
export * from './operation-runner';
export * from './service-handlers';
