export * from './plan-rollout';
