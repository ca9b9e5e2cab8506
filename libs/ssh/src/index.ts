export * from './ssh-connection';
export * from './ssh-session';
export * from './ssh-target';
