import { AGENT_BINARY_PATH } from '@hostkeep/contracts';

/** Holds no secret and nothing from a request. It is one function, so a download that is cut short runs nothing. */
export const INSTALL_SCRIPT = String.raw`#!/bin/sh
# Downloads the Hostkeep agent from its hub, verifies it, enrols this host and installs a systemd unit.
# Usage: install.sh --hub URL --token TOKEN [--ca-file FILE] [--allow-plain-http] [--force]
set -eu

fail() {
  echo "hostkeep install: $*" >&2
  exit 1
}

main() {
  hub='' token='' ca='' plain='' previous=''
  for word; do
    case $previous in
      --hub) hub=$word ;;
      --token) token=$word ;;
      --ca-file) ca=$word ;;
    esac
    [ "$word" != --allow-plain-http ] || plain=yes
    previous=$word
  done
  [ -n "$hub" ] && [ -n "$token" ] || fail 'It needs --hub and --token. Copy the whole line from "Add host".'
  hub=$(printf %s "$hub" | sed 's|/*$||')
  if [ -z "$plain" ] && ! printf %s "$hub" | grep -Eiq '^(https://|http://(localhost|127(\.[0-9]+){3}|\[::1\])(:[0-9]+)?$)'; then
    fail "$hub is not HTTPS, so anyone on the path could take over this host. Use https://, or add --allow-plain-http."
  fi

  [ "$(uname -s)" = Linux ] || fail 'This script is for Linux.'
  case $(uname -m) in
    x86_64) arch=amd64 ;;
    aarch64 | arm64) arch=arm64 ;;
    *) fail "There is no agent for $(uname -m). There is one for x86_64 and one for aarch64." ;;
  esac
  [ -d /run/systemd/system ] || fail 'This host does not run systemd.'
  # Not /tmp, which may be small or mounted noexec.
  if [ "$(id -u)" = 0 ]; then
    folder=/usr/local/bin
  else
    folder=$HOME/.local/bin
    [ -d "/run/user/$(id -u)/systemd" ] || fail "This user has no service manager. Run: sudo loginctl enable-linger $(id -un)"
  fi
  mkdir -p "$folder"
  work=$(mktemp -d "$folder/.hostkeep.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  trap 'exit 1' HUP INT TERM

  echo "Downloading the agent for linux/$arch"
  {
    printf 'header = "Authorization: Bearer %s"\n' "$token"
    [ -z "$ca" ] || printf 'cacert = "%s"\n' "$(printf %s "$ca" | sed 's/["\\]/\\&/g')"
  } > "$work/curlrc"
  status=$(curl -K "$work/curlrc" -g -# --retry 3 -y 60 -Y 1 -H 'Accept-Encoding: gzip' -D "$work/headers" \
    -o "$work/download" -w '%{http_code}' "$hub${AGENT_BINARY_PATH}?os=linux&arch=$arch") || fail 'The download failed.'
  [ "$status" = 200 ] || fail "The hub answered HTTP $status. $(sed -n 's/.*"message":"\(.*\)".*/\1/p' "$work/download")"

  expected=$(sed -n 's/^repr-digest:.*sha-256=:\([^:]*\):.*/\1/Ip' "$work/headers" | tail -n 1 | base64 -d | od -An -vtx1 | tr -d ' \n')
  [ "$(sha256sum < "$work/download" | cut -d ' ' -f 1)" = "$expected" ] || fail 'The download does not match its SHA-256 digest.'
  if grep -iq '^content-encoding: *gzip' "$work/headers"; then
    gzip -dc < "$work/download" > "$work/hostkeep-agent"
  else
    mv "$work/download" "$work/hostkeep-agent"
  fi
  chmod 755 "$work/hostkeep-agent"

  "$work/hostkeep-agent" enroll "$@"
  "$work/hostkeep-agent" install
}

main "$@"
`;
