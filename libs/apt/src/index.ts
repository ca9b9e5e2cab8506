export * from './analyse';
export * from './apt-host';
export * from './change-packages';
