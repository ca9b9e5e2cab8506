export * from './image-reference';
export * from './look-up-images';
export * from './platform';
export * from './tunnel-agent';
