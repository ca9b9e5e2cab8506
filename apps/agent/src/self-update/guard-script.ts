/** The guard sets this for the agent, which updates itself only when something could undo that. */
export const GUARDED_VARIABLE = 'HOSTKEEP_AGENT_GUARDED';

/**
 * What the systemd unit starts. It is plain shell, so it works whatever state the binary is in, and its count is on
 * disk, so it works across a reboot. An update never replaces it: the file names in it are a format.
 */
export const GUARD_SCRIPT = `#!/bin/sh
# Usage: guard.sh BINARY AGENT_DIR [SECONDS]
# Starts the Hostkeep agent. After an update, it puts BINARY.old back if the new binary has used up two starts, or hangs
# for SECONDS, without ending its probation.
binary=$1 probation=$2/probation limit=\${3:-60}

if [ -e "$probation" ] && [ ! -e "$binary.new" ]; then
  if [ "$(wc -l < "$probation")" -lt 2 ]; then
    echo start >> "$probation"
    ( (sleep "$limit"; [ -e "$probation" ] && echo hung >> "$probation" && kill -9 $$) > /dev/null 2>&1 & )
  elif ln -f "$binary.old" "$binary.part" || cp -p "$binary.old" "$binary.part"; then
    echo 'The new binary did not stay up. Going back to the previous one.' >&2
    sync "$binary.part"
    mv -f "$binary.part" "$binary"
    sync "\${binary%/*}"
    mv -f "$probation" "$2/rolled-back"
  fi
fi

${GUARDED_VARIABLE}=1 HOSTKEEP_AGENT_DIR=$2 exec "$binary" run
`;
