import type { Pool } from '../postgres.js';
import { sql } from '../sql.js';

/** Runs `work` unless another process is running the MQTT bridge, whose connection this one would take over. */
export async function asOnlyBridge(pool: Pool, work: () => Promise<void>): Promise<void> {
  const connection = await pool.connect();
  let held = true;
  try {
    held = (await connection.query(sql('sensors/bridge-lock'))).rows[0].held;
    if (held) await work();
  } finally {
    connection.release(held);
  }
}
