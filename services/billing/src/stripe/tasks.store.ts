import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export type TaskName = 'catch_up' | 'reconcile';

/** Periodic work that one replica does for all, on a schedule that outlasts restarts. */
@Injectable()
export class TaskStore {
  constructor(private readonly db: Database) {}

  /** When this installation first ran with Stripe. */
  async connectedAt(): Promise<number> {
    const { since } = await this.db.one<{ since: Date | null }>(
      'SELECT min(created_at) AS since FROM billing.stripe_tasks',
    );
    return since?.getTime() ?? Date.now();
  }

  /** A task is due at once when it is new, and when the `settings` that it depends on have changed. */
  async register(name: TaskName, settings: string): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.stripe_tasks AS t (name, created_at, due_at, settings) VALUES ($1, $2, $2, $3)
       ON CONFLICT (name) DO UPDATE SET due_at = $2, settings = $3 WHERE t.settings <> $3`,
      [name, new Date(), settings],
    );
  }

  /** Claims the tasks that are due. Each is due again at `until` unless it is finished. */
  async claim(until: Date): Promise<TaskName[]> {
    const sql = 'UPDATE billing.stripe_tasks SET due_at = $2 WHERE due_at <= $1 RETURNING name';
    return (await this.db.rows<{ name: TaskName }>(sql, [new Date(), until])).map((row) => row.name);
  }

  /** When the task's last successful run began. */
  async coveredUntil(name: TaskName): Promise<number> {
    const sql = 'SELECT coalesce(done_at, created_at) AS time FROM billing.stripe_tasks WHERE name = $1';
    return (await this.db.first<{ time: Date }>(sql, [name]))?.time.getTime() ?? Date.now();
  }

  async finish(name: TaskName, beganAt: number, dueAt: number): Promise<void> {
    const sql = 'UPDATE billing.stripe_tasks SET done_at = $2, due_at = $3 WHERE name = $1';
    await this.db.run(sql, [name, new Date(beganAt), new Date(dueAt)]);
  }
}
