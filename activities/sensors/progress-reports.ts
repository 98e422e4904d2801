import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '@temporalio/activity';
import type { Progress } from '../../model/sensors/ingest.js';

/** Each report adds four events to the workflow's history. */
const REPORT_MS = 5000;
const LAST_REPORT_WAIT_MS = 500;

/** A query sees only what its workflow holds, so a running activity signals its progress there. */
export class ProgressReports {
  private dueAt = 0;
  private sent = '';

  constructor(
    private readonly context: Context,
    private readonly read: () => Promise<Progress>,
    private readonly everyMs = REPORT_MS,
  ) {}

  offer(): void {
    if (performance.now() < this.dueAt) return;
    this.dueAt = Infinity;
    void this.send().then(() => {
      this.dueAt = performance.now() + this.everyMs;
    });
  }

  async finish(): Promise<void> {
    await Promise.race([this.send(), sleep(LAST_REPORT_WAIT_MS, undefined, { ref: false })]);
  }

  private async send(): Promise<void> {
    try {
      const progress = await this.read();
      const news = JSON.stringify({ ...progress, seen_at: null });
      if (news === this.sent) return;
      const { client, info } = this.context;
      await client.workflow.getHandle(info.workflowExecution?.workflowId ?? '').signal('progress', progress);
      this.sent = news;
    } catch {
      // Ingest goes on without its reports, and the next one makes up for this.
    }
  }
}
