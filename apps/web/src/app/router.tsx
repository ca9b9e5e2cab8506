import { HUB_HOST_ID } from '@hostkeep/contracts';
import { type ComponentType, lazy, type ReactElement, Suspense } from 'react';
import { BrowserRouter, Navigate, type RouteObject, useRoutes } from 'react-router';
import { FullPageLoader } from '../components/full-page-loader';
import { RequireSession } from './require-session';
import { CrashBoundary, NotFoundPage } from './route-errors';

/** Each page is a chunk of its own. */
function page(path: string, load: () => Promise<ComponentType>, children?: RouteObject[]): RouteObject {
  const Page = lazy(async () => ({ default: await load() }));
  return { path, element: <Page />, children };
}

const pages: RouteObject[] = [
  page('', async () => (await import('../features/dashboard/dashboard-page')).DashboardPage),
  page('hosts', async () => (await import('../features/hosts/hosts-page')).HostsPage),
  page('hosts/:id', async () => (await import('./host-route')).HostRoute),
  page('services', async () => (await import('../features/services/services-page')).ServicesPage),
  page('manual', async () => {
    const { ServicesPage } = await import('../features/services/services-page');
    return (): ReactElement => <ServicesPage defaultHost={HUB_HOST_ID} />;
  }),
  page('updates', async () => (await import('../features/system/updates-page')).UpdatesPage),
  { path: 'ota', element: <Navigate to="releases" replace /> },
  ...(['releases', 'rollouts'] as const).map((tab) =>
    page(`ota/${tab}`, async () => {
      const { OtaPage } = await import('../features/ota/ota-page');
      return (): ReactElement => <OtaPage tab={tab} />;
    }),
  ),
  page('ota/rollouts/:id', async () => (await import('../features/ota/rollout-page')).RolloutPage),
  page('jobs', async () => (await import('../features/backups/jobs-page')).JobsPage),
  page('jobs/new', async () => (await import('../features/backups/new-job-page')).NewJobPage),
  page('jobs/:id/:tab?', async () => (await import('../features/backups/job-page')).JobPage),
  page('plans', async () => (await import('../features/plans/plans-page')).PlansPage),
  page('plans/new', async () => (await import('../features/plans/plans-page')).NewPlanPage),
  page('plans/:id', async () => (await import('../features/plans/plan-page')).PlanPage),
  page('plan-runs/:id', async () => (await import('../features/plans/run-page')).PlanRunPage),
  page('operations', async () => (await import('../features/operations/operations-page')).OperationsPage),
  page('operations/:id', async () => (await import('../features/operations/operation-page')).OperationPage),
  page('alerts', async () => (await import('../features/alerts/alerts-page')).AlertsPage),
  page('audit', async () => (await import('../features/audit/audit-page')).AuditPage),
  page('settings', async () => (await import('./settings-layout')).SettingsLayout, [
    { index: true, element: <Navigate to="account" replace /> },
    page('account', async () => (await import('../features/settings/account-page')).AccountPage),
    page('tokens', async () => (await import('../features/settings/tokens-page')).TokensPage),
    page('notifications', async () => (await import('../features/alerts/channels-page')).ChannelsPage),
    page('fleet-update', async () => (await import('../features/fleet-update/fleet-update-page')).FleetUpdatePage),
    page('hubs', async () => (await import('../features/settings/hubs-page')).HubsPage),
    page('users', async () => (await import('../features/settings/users-page')).UsersPage),
  ]),
  { path: '*', element: <NotFoundPage /> },
];

const routes: RouteObject[] = [
  page('login', async () => (await import('../features/auth/login-page')).LoginPage),
  page('setup', async () => (await import('../features/auth/setup-page')).SetupPage),
  { path: '/', element: <RequireSession />, children: pages },
];

function Routes(): ReactElement | null {
  return useRoutes(routes);
}

/** The data router would add 17 kB to the first page, and no page has a loader. */
export function Router(): ReactElement {
  return (
    <BrowserRouter>
      <CrashBoundary>
        <Suspense fallback={<FullPageLoader />}>
          <Routes />
        </Suspense>
      </CrashBoundary>
    </BrowserRouter>
  );
}
