import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { AGENT_SERVICE_NAME } from '@hostkeep/contracts';
import type { UpdateFiles } from './update-files';

/**
 * Windows locks a running program, so a script does the swap once the service has stopped. The script also stands in
 * for the guard: it puts the old binary back unless the new one ends its probation within a minute.
 */
export function windowsHelperScript(files: UpdateFiles): string {
  const [binary, staged, previous, probation, rolledBack] = [
    files.binary,
    files.staged,
    files.previous,
    files.probation,
    files.rolledBack,
  ].map((path) => `"${path.replaceAll('%', '%%')}"`);
  // ping is the pause, because "timeout" refuses to run without a console.
  const script = String.raw`@echo off
chcp 65001 >nul
ping -n 4 127.0.0.1 >nul
copy /Y ${binary} ${previous} >nul || goto start
call :stop
move /Y ${staged} ${binary} >nul || goto start
sc start ${AGENT_SERVICE_NAME} >nul
set left=60
:watch
if not exist ${probation} goto end
ping -n 2 127.0.0.1 >nul
set /a left-=1
if %left% gtr 0 goto watch
call :stop
copy /Y ${previous} ${binary} >nul && move /Y ${probation} ${rolledBack} >nul
:start
sc start ${AGENT_SERVICE_NAME} >nul
goto end

:stop
sc stop ${AGENT_SERVICE_NAME} >nul
set left=30
:stopping
sc query ${AGENT_SERVICE_NAME} | find "STOPPED" >nul && exit /b
ping -n 2 127.0.0.1 >nul
set /a left-=1
if %left% gtr 0 goto stopping
exit /b

:end
del "%~f0"
`;
  return script.replaceAll('\n', '\r\n');
}

export async function swapOnWindows(files: UpdateFiles): Promise<void> {
  // In the agent's own folder: the shared temp folder would let another user edit a script that runs as the service.
  const folder = dirname(files.probation);
  await writeFile(join(folder, 'update.cmd'), windowsHelperScript(files));
  const helper = spawn('cmd.exe', ['/d', '/c', '.\\update.cmd'], {
    cwd: folder,
    detached: true,
    stdio: 'ignore',
    windowsHide: true,
  });
  await once(helper, 'spawn');
  helper.unref();
}
