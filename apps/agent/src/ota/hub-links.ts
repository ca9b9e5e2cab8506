import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, OTA_LINK_PATH } from '@hostkeep/contracts';
import { OtaError, type PackageLink, type PackageSource } from '@hostkeep/ota';
import * as v from 'valibot';
import { type HubAddress, requestHub } from '../connection/hub-address';

const TIMEOUT_MS = 15_000;
const LONGEST_PAUSE_MS = 15_000;

const replySchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.union([v.object({ url: v.string() }), v.object({ message: v.string() })]),
);

/**
 * Asks the hub for a fresh link to an operation's package. It waits for as long as the hub cannot be reached, so that
 * neither a restart of the hub nor a device that is offline uses up the download's retries.
 */
export function hubLinks(hub: HubAddress, token: string, operationId: string): PackageSource {
  const ask = async (signal: AbortSignal): Promise<PackageLink> => {
    const options = { headers: { authorization: `Bearer ${token}` }, signal, timeout: TIMEOUT_MS };
    const reply = await requestHub(hub, `${OTA_LINK_PATH}/${operationId}`, options);
    const body = v.parse(replySchema, await text(reply));
    if ('url' in body)
      return body.url.startsWith('/') ? { url: hub.origin + body.url, hub: { ca: hub.ca } } : { url: body.url };
    throw (reply.statusCode ?? 0) >= 500 ? new Error(body.message) : new OtaError('DOWNLOAD_FAILED', body.message);
  };
  return async (signal) => {
    for (let failures = 0; ; failures++) {
      try {
        return await ask(signal);
      } catch (error) {
        if (error instanceof OtaError) throw error;
        await sleep(backoffMs(failures, 500, LONGEST_PAUSE_MS), undefined, { signal });
      }
    }
  };
}
