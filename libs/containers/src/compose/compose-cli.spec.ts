import { expect, it } from 'vitest';
import { parseConfig } from './compose-cli';

it("reads the services from either version's output, and nothing that only looks like one", () => {
  const services = `services:
  "123":
    build:
      context: /srv
  web:
    command:
      - |
        services:

          image: decoy
    image: 'registry:5000/web:1'
volumes:
  data: {}
`;
  const expected = [
    { name: '123', image: null, isBuilt: true },
    { name: 'web', image: 'registry:5000/web:1', isBuilt: false },
  ];
  expect(parseConfig(`name: shop\n${services}`)).toEqual({ project: 'shop', services: expected });
  expect(parseConfig(`${services}version: '3.9'\n`)).toEqual({ project: null, services: expected });
});
