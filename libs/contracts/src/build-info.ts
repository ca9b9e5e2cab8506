declare const HOSTKEEP_BUILD: BuildInfo | undefined;

export interface BuildInfo {
  version: string;
  commit: string;
}

/** Stamped by the bundler, so a hub and the agent built with it carry the same strings. */
export const BUILD: BuildInfo = typeof HOSTKEEP_BUILD === 'undefined' ? { version: 'dev', commit: '' } : HOSTKEEP_BUILD;
