export * from './generated/api';
export * from './request';
