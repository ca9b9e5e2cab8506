export * from './analyse';
export * from './apt-host';
export * from './apt-job';
export * from './change-packages';
export * from './refresh-lists';
