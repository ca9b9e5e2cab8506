/** A container runs its host's kernel, so the ones in its own /boot say nothing. */
export const REBOOT_FACTS = `
echo @@kernel; uname -r
echo @@kernels; [ -e /run/systemd/container ] || for image in /boot/vmlinu[xz]-*; do [ -e "$image" ] && echo "\${image#/boot/vmlinu?-}"; done
if [ -e /run/reboot-required ]; then echo @@reboot-required; cat /run/reboot-required.pkgs 2> /dev/null; fi`;

const KERNEL_PACKAGE = /^linux-image-(\d.*?)(-unsigned)?$/;

/** Debian leaves no mark after a new kernel, so the kernels are compared too. One of another flavour never counts. */
export function rebootNeed(sections: Map<string, string>): { rebootRequired: boolean; rebootPkgs: string[] } {
  const linesOf = (name: string): string[] => sections.get(name)?.split('\n').filter(Boolean) ?? [];
  const running = sections.get('kernel') ?? '';
  const isOurs = (release: string): boolean => flavourOf(release) === flavourOf(running);
  const newer = linesOf('kernels').filter(
    (release) => isOurs(release) && release.localeCompare(running, 'en', { numeric: true }) > 0,
  );
  const marked = linesOf('reboot-required');
  const relevant = marked.filter((name) => isOurs(KERNEL_PACKAGE.exec(name)?.[1] ?? running));
  // Any kernel brings linux-base onto the list with it.
  const isOtherFlavourOnly = relevant.length < marked.length && relevant.every((name) => name === 'linux-base');
  const isMarked = sections.has('reboot-required') && !isOtherFlavourOnly;
  const rebootPkgs = [...new Set([...(isMarked ? relevant : []), ...newer.map((release) => `linux-image-${release}`)])];
  return { rebootRequired: isMarked || newer.length > 0, rebootPkgs };
}

/** `cloud-amd64` of `6.1.0-18-cloud-amd64`. */
function flavourOf(release: string): string {
  return release.replace(/^[^-]*(-\d[\w.]*)?-?/, '');
}
