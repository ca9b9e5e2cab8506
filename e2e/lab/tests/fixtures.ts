import { test as base } from '@playwright/test';
import { ServiceLab } from '../service-lab';

/** The tests share one guest, and each starts without services. */
export const test = base.extend<{ lab: ServiceLab }, { sharedLab: ServiceLab }>({
  sharedLab: [
    async ({}, use) => {
      const lab = new ServiceLab();
      try {
        await lab.start();
        await use(lab);
      } finally {
        await lab.dispose();
      }
    },
    { scope: 'worker', timeout: 180_000 },
  ],
  lab: async ({ sharedLab }, use) => {
    await use(sharedLab);
    await sharedLab.clear();
  },
});
