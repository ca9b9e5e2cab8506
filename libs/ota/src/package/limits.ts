export const MAX_ENTRIES = 100_000;
export const MAX_UNPACKED_BYTES = 16 * 1024 ** 3;
export const MAX_MANIFEST_BYTES = 1024 * 1024;
export const MAX_MODULES = 1_000;
export const MAX_POST_COMMANDS = 20;
export const MAX_PATH_BYTES = 1_024;
export const MAX_NAME_BYTES = 255;
export const MAX_PATH_DEPTH = 64;
