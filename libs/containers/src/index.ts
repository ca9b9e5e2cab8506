export * from './deploy/deploy-services';
export * from './deploy/skip-reason';
export * from './discovery/container-accounts';
export * from './discovery/take-inventory';
export * from './update-status';
