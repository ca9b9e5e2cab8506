export * from './build-info.js';
export * from './cached-package.js';
export * from './paths.js';
export * from './notices.js';
