FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm pack --pack-destination /tmp

FROM node:22-bookworm-slim
RUN --mount=from=build,source=/tmp,target=/packed npm install --global /packed/porekeeper-*.tgz && npm cache clean --force
# For docker-compose.yml: a simulated sample, and a state folder whose owner a new volume inherits.
COPY deploy/rehearsal /rehearsal
RUN node /rehearsal/make-genome.mjs > /rehearsal/genome.fa && install -d -o node -g node /state /work
USER node
WORKDIR /work
ENTRYPOINT ["porekeeper"]
CMD ["--help"]
