-- One row is a span of event times that has been fetched, and the service's clock when it was.
CREATE TABLE fetched_span (
  url       text        NOT NULL,
  starts_at timestamptz NOT NULL,
  ends_at   timestamptz NOT NULL,
  as_of     timestamptz NOT NULL
);

-- One row is one answer of the service, as gzipped CSV. It is kept here so that any worker can load it.
CREATE TABLE fetched_file (
  name       text        PRIMARY KEY,
  events     integer     NOT NULL,
  fetched_at timestamptz NOT NULL DEFAULT now(),
  content    bytea       NOT NULL
);
ALTER TABLE fetched_file ALTER content SET STORAGE EXTERNAL;
