import * as api from '@hostkeep/api-client';

interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

export async function everyPage<Item>(
  list: (page: { cursor?: string; limit: number }) => Promise<Page<Item>>,
): Promise<Item[]> {
  const items: Item[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page: Page<Item> = await list({ cursor, limit: 200 });
    items.push(...page.items);
    cursor = page.next_cursor;
  }
  return items;
}

/** By its id, or else by its whole name, which must be the only one. */
function choose<Item extends { id: string }>(
  what: string,
  given: string,
  items: Item[],
  nameOf: (item: Item) => string,
): Item {
  const byId = items.filter(({ id }) => id === given);
  const [found, ...more] =
    byId.length > 0 ? byId : items.filter((item) => nameOf(item).toLowerCase() === given.toLowerCase());
  if (!found) throw new Error(`There is no ${what} "${given}".`);
  if (more.length > 0)
    throw new Error(
      `More than one ${what} is called "${given}". Give its id: ${[found, ...more].map(({ id }) => id).join(', ')}.`,
    );
  return found;
}

export async function findHost(given: string): Promise<api.HostDto> {
  const named = await everyPage((page) => api.listHosts({ ...page, q: given }));
  // A wrong token or a hub that is down has failed above already.
  const byId = await api.getHost(given).catch(() => null);
  return byId?.id === given ? byId : choose('host', given, named, ({ hostname }) => hostname);
}

export async function findJob(given: string): Promise<api.JobDto> {
  return choose('job', given, await everyPage(api.listJobs), ({ name }) => name);
}

export async function findPlan(given: string): Promise<api.PlanDto> {
  return choose('plan', given, await everyPage(api.listPlans), ({ name }) => name);
}

export async function findRelease(given: string): Promise<api.OtaReleaseDto> {
  const releases = (await everyPage(api.listOtaReleases)).filter(({ expired_at }) => !expired_at);
  return choose('release', given, releases, ({ version }) => version);
}
