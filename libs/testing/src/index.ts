export * from './api-access';
export * from './fixtures';
export * from './hub-process';
export * from './postgres';
export * from './processes';
export * from './scratch';
export * from './scripted-agent';
