import type { ReactElement } from 'react';
import { Navigate, useLocation } from 'react-router';
import { useIdentityQuery } from '../api/session';
import { FullPageLoader } from '../components/full-page-loader';
import { ConnectionBanner } from './connection-banner';
import { Shell } from './shell';

export function RequireSession(): ReactElement {
  const { data: identity } = useIdentityQuery();
  const { pathname, search } = useLocation();
  if (identity === null) return <Navigate to="/login" state={{ from: pathname + search }} replace />;
  if (identity) return <Shell />;
  return (
    <>
      <ConnectionBanner />
      <FullPageLoader />
    </>
  );
}
