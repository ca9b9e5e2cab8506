import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { digestOf, Scratch } from '@hostkeep/testing';

/** A test image: busybox serving its version over HTTP on $PORT, if that is set. */
export interface ImageSpec {
  version: string;
  /** Shell that runs in place of the server. */
  script?: string;
  architecture?: string;
  format?: 'oci' | 'docker';
}

const MEDIA_TYPES = {
  oci: [
    'application/vnd.oci.image.manifest.v1+json',
    'application/vnd.oci.image.config.v1+json',
    'application/vnd.oci.image.layer.v1.tar+gzip',
  ],
  docker: [
    'application/vnd.docker.distribution.manifest.v2+json',
    'application/vnd.docker.container.image.v1+json',
    'application/vnd.docker.image.rootfs.diff.tar.gzip',
  ],
} as const;

const SERVE = `
trap 'exit 0' TERM
mkdir /www; echo "$VERSION" > /www/index.html
if [ -n "$PORT" ]; then httpd -p "127.0.0.1:$PORT" -h /www; fi
sleep 100000 & wait`;

export const NATIVE = process.arch === 'x64' ? 'amd64' : process.arch;
let layer: { diffId: string; gzip: Buffer } | undefined;

function busyboxLayer() {
  const scratch = new Scratch();
  scratch.write('root/bin/busybox', readFileSync('/bin/busybox'), 0o755);
  const tar = execFileSync('tar', ['-c', '-C', scratch.path('root'), 'bin'], { maxBuffer: 2 ** 24 });
  scratch.remove();
  return { diffId: digestOf(tar), gzip: gzipSync(tar) };
}

export function describe(mediaType: string, content: Buffer) {
  return { mediaType, digest: digestOf(content), size: content.length };
}

export function buildImage(
  repository: string,
  { version, script = SERVE, architecture = NATIVE, format = 'oci' }: ImageSpec,
) {
  layer ??= busyboxLayer();
  const [manifestType, configType, layerType] = MEDIA_TYPES[format];
  const config = Buffer.from(
    JSON.stringify({
      os: 'linux',
      architecture,
      rootfs: { type: 'layers', diff_ids: [layer.diffId] },
      config: {
        Cmd: ['/bin/busybox', 'sh', '-c', script],
        Env: [`VERSION=${version}`],
        Labels: {
          'org.opencontainers.image.version': version,
          'org.opencontainers.image.source': `https://git.example.com/${repository}`,
        },
      },
    }),
  );
  const manifest = {
    schemaVersion: 2,
    mediaType: manifestType,
    config: describe(configType, config),
    layers: [describe(layerType, layer.gzip)],
  };
  return {
    blobs: [config, layer.gzip],
    manifestType,
    manifest: Buffer.from(JSON.stringify(manifest)),
    platform: { os: 'linux', architecture },
  };
}
