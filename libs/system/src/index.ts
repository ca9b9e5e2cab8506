export * from './post-install/profile-steps';
export * from './reboot';
export * from './run-action';
export * from './system-host';
