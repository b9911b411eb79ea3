import type { ServiceName } from '@tollgate/contracts';
import { migration, type Migration } from './migrations.ts';

/**
 * Release 0.1.0 deletes the ids of handled events after 8 days, as its stream kept events for 7. The stream now keeps
 * them longer, also after a rollback, so that release's deletions are skipped.
 */
export function keepHandledEventsMigration(schema: ServiceName): Migration {
  return migration(
    3,
    'keep-handled-events',
    `CREATE FUNCTION ${schema}.skip_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
     CREATE TRIGGER keep_handled_events BEFORE DELETE ON ${schema}.handled_events FOR EACH ROW
       WHEN (current_setting('tollgate.prune_handled_events', true) IS DISTINCT FROM 'on')
       EXECUTE FUNCTION ${schema}.skip_row()`,
  );
}
