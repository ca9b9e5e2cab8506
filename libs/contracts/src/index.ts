export * from './build-info';
export * from './loopback';
export * from './operation';
export * from './protocol';
export * from './remote-image';
export * from './service';
export * from './service-deploy';
export * from './service-update';
