export interface UnitOptions {
  guard: string;
  binary: string;
  agentDir: string;
  isSystem: boolean;
  /** The path of the file with its settings. */
  environment: string;
}

/** An OTA install that has stopped a service goes on to its end, so SIGTERM must not reach its commands. */
const STOPPING = `KillMode=mixed
TimeoutStopSec=300`;

/** It has no ProtectSystem=: the agent's work is to change this host, its own binary included. */
export function serviceUnit({ guard, binary, agentDir, isSystem, environment }: UnitOptions): string {
  return `# Written by "hostkeep-agent install", which overwrites it. Put changes in a drop-in.
[Unit]
Description=Hostkeep agent
After=network.target
# The guard, not the start limit, deals with a binary that keeps crashing.
StartLimitIntervalSec=0

[Service]
ExecStart=${command('/bin/sh', guard, binary, agentDir)}
EnvironmentFile=-${path(environment)}
SyslogIdentifier=hostkeep-agent
Restart=always
RestartSec=2
${STOPPING}

[Install]
WantedBy=${isSystem ? 'multi-user.target' : 'default.target'}
`;
}

export function otaServiceUnit({
  binary,
  workDir,
  environment,
}: Record<'binary' | 'workDir' | 'environment', string>): string {
  return `# Written by "hostkeep-agent ota install", which overwrites it. Put changes in a drop-in.
[Unit]
Description=Hostkeep OTA updater
After=network.target
StartLimitIntervalSec=0

[Service]
Type=simple
User=root
WorkingDirectory=${path(workDir)}
ExecStart=${command(binary, 'ota')}
EnvironmentFile=-${path(environment)}
SyslogIdentifier=hostkeep-ota
Restart=always
RestartSec=2
${STOPPING}

[Install]
WantedBy=multi-user.target
`;
}

function command(...words: string[]): string {
  const escape = (word: string): string => path(word.replace(/["\\]/g, '\\$&')).replaceAll('$', () => '$$');
  return words.map((word) => `"${escape(word)}"`).join(' ');
}

function path(text: string): string {
  return text.replaceAll('\n', '\\n').replaceAll('%', '%%');
}
