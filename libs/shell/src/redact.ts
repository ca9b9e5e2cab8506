const PATTERNS: [RegExp, string][] = [
  [/(\b[a-z][a-z0-9+.-]{0,20}:\/\/)[^\s/"']+@/gi, '$1***@'],
  // Registries redirect blob downloads to signed URLs, and the engines quote those in errors.
  [/(\bhttps?:\/\/[^\s?"']{1,1000}\?)[^\s"']+/gi, '$1***'],
  [/(\bauthorization:\s*\w+\s+)\S+/gi, '$1***'],
  [/\b(hk[a-z]_)[\w-]{20,}/g, '$1***'],
];

/** Masks the secrets that programs are known to print. */
export function redact(text: string): string {
  return PATTERNS.reduce((result, [pattern, mask]) => result.replace(pattern, mask), text);
}
