import { type Pool, type Queryable, Transaction } from '../pool.js';
import type { Claim } from './claim.js';
import { type Encoded, storeBatch } from './commit.js';

/** Stores a shard's batches, as many to a transaction as it takes for one of them to bring the state. One call at a time. */
export class ShardWriter {
  private open: Transaction | undefined;

  constructor(
    private readonly pool: Pool,
    private readonly lease: Claim,
    private readonly signal?: AbortSignal,
  ) {}

  async write(batch: Encoded): Promise<void> {
    const transaction = this.open ?? (await Transaction.begin(this.pool, this.signal));
    this.open = undefined;
    await transaction.run((db) => storeBatch(db, this.lease, batch));
    if (batch.stateHeld) this.open = transaction;
    else await transaction.commit();
  }

  /** The query sees all that was written, committed or not. */
  read<T>(query: (db: Queryable) => Promise<T>): Promise<T> {
    return this.open ? this.open.run(query) : query(this.pool);
  }

  /** Undoes what is not committed. */
  close(): void {
    this.open?.rollBack();
  }
}
