export * from './systemd';
