import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { cachedPackage } from '@hostkeep/scripts';
import { findProgram } from '@hostkeep/testing';
import { chromium } from '@playwright/test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

/** An installed Chromium if there is one. Otherwise one is fetched into the user's cache, which needs no root. */
export function chromiumPath() {
  const candidates = [...NAMES.map(findProgram), chromium.executablePath()];
  // Ubuntu's "chromium-browser" can be a stub that only says how to install the real one.
  const installed = candidates.find((path) => path && spawnSync(path, ['--version']).status === 0);
  if (installed) return installed;
  if (process.platform === 'linux' && process.arch === 'x64') return fromNpm();
  execFileSync('npx', ['playwright', 'install', '--no-shell', 'chromium'], { stdio: 'inherit' });
  return chromium.executablePath();
}

/** This build brings the libraries and the font that a bare server lacks. */
function fromNpm() {
  const folder = cachedPackage('@sparticuz/chromium', '143.0.4');
  const launcher = join(folder, 'launch');
  if (existsSync(launcher)) return launcher;
  const unpack = (name: string) => brotliDecompressSync(readFileSync(join(folder, 'bin', `${name}.br`)));
  writeFileSync(join(folder, 'chromium'), unpack('chromium'), { mode: 0o755 });
  for (const name of ['al2023.tar', 'swiftshader.tar', 'fonts.tar'])
    execFileSync('tar', ['-x', '--no-same-owner'], { cwd: folder, input: unpack(name) });
  const fonts =
    '<fontconfig><dir prefix="relative">fonts</dir><dir>/usr/share/fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>';
  writeFileSync(join(folder, 'fonts.conf'), fonts);
  const script =
    '#!/bin/sh\nhere=${0%/*}\nLD_LIBRARY_PATH="$here/lib" FONTCONFIG_PATH="$here" exec "$here/chromium" "$@"\n';
  writeFileSync(launcher, script, { mode: 0o755 });
  return launcher;
}
