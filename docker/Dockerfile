# From the project's root: docker build -f docker/Dockerfile --build-arg VERSION=0.1.0 -t hostkeep .
ARG BUILD_IMAGE=node:20-bookworm
ARG RUN_IMAGE=node:20-bookworm-slim

FROM ${BUILD_IMAGE} AS build
# Agents are out of date when their version is not the hub's, so give each build its own.
ARG VERSION
WORKDIR /app
COPY . .
RUN HOSTKEEP_BUILD_VERSION=${VERSION} npm run build:agents \
  && npm prune --omit=dev --ignore-scripts \
  && rm -rf node_modules/sqlite3/build/Release/obj* \
  && mkdir /out && mv dist node_modules package.json LICENSE NOTICE.md /out

FROM ${RUN_IMAGE}
COPY --from=build /out /app
RUN ln -s /app/dist/api/main.js /usr/local/bin/hostkeep && chmod +x /app/dist/api/main.js && install -d -o 1000 -g 1000 -m 700 /data
# A container is no host worth managing. Give its machine an agent instead.
ENV HOSTKEEP_HOST=0.0.0.0 HOSTKEEP_DATA_DIR=/data HOSTKEEP_HUB_HOST=off
USER 1000:1000
VOLUME /data
EXPOSE 8420
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.HOSTKEEP_PORT || 8420}/readyz`).then((reply) => process.exit(+!reply.ok), () => process.exit(1))"]
ENTRYPOINT ["hostkeep"]
CMD ["serve"]
