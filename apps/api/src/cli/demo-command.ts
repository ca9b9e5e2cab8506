import { join } from 'node:path';
import { Demo } from '@hostkeep/demo';
import { readSettings } from '../settings/settings';
import { type RunningHub, startHub } from '../start-hub';
import { closeOnSignal } from './serve-command';

/** Of the environment, only the port counts, so that a demo cannot land in a real database. */
export async function demoCommand(): Promise<void> {
  const demo = await Demo.prepare();
  let hub: RunningHub | undefined;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= demo.close(async () => hub?.close()));
  closeOnSignal(close);
  try {
    const settings = readSettings({ ...demo.env, HOSTKEEP_PORT: process.env.HOSTKEEP_PORT });
    hub = await startHub(settings);
    console.log(`Filling the demo, in ${demo.dir}…`);
    console.log(await demo.fill(hub.url, join(settings.distDir, 'agent/main.cjs')));
  } catch (error) {
    await close();
    throw error;
  }
}
