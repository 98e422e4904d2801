# The BigQuery emulator is published on PyPI only, so its image is built here from the same pins.
FROM python:3.13.7-slim-bookworm AS bigquery
COPY pins/bigquery.txt /tmp/
RUN pip install --no-cache-dir --require-hashes -r /tmp/bigquery.txt \
  && python -c "from duckdb_extensions import import_extension as add; add('ducklake'); add('icu'); add('spatial')"
ENTRYPOINT ["local-bigquery"]

FROM node:26.15.1-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:26.15.1-bookworm-slim AS quakeline
# Temporal's client is native code, and takes its authorities from the system.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node /var/lib/quakeline
COPY --from=build /app /app
RUN ln -s /app/bin/quakeline.js /usr/local/bin/quakeline
USER node
WORKDIR /var/lib/quakeline
ENV QUAKELINE_HOME=/var/lib/quakeline/home
ENTRYPOINT ["quakeline"]
CMD ["up"]
