import { startPostgres } from '@hostkeep/testing';

export default async function setup(project) {
  const server = await startPostgres();
  project.provide('postgresUrl', server.url);
  return () => server.stop();
}
