-- Notes that the spans fetched from the service at $1 lack no second any more.
UPDATE fetched_span SET gapped = false WHERE url = $1 AND gapped
