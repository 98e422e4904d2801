-- Tasks already run side by side, so parallel workers would only add the cost of passing rows between them.
SET LOCAL max_parallel_workers_per_gather = 0;
SET LOCAL random_page_cost = 1.1;
-- A hash join in batches that fit the processor's cache is faster than one large batch.
SET LOCAL work_mem = '4MB';
SET LOCAL hash_mem_multiplier = 1
