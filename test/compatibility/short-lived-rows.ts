// Some tables are queues that the product empties within moments. To have them filled in a backup, a trigger keeps a
// copy of each row that the product writes, and one is put back, as if the process had stopped before deleting it.
import { SERVICES } from '@tollgate/contracts';
import { queryOnce } from '@tollgate/testing';

const tablesIn = (url: string) =>
  queryOnce<{ schema: string; name: string }>(
    url,
    "SELECT schemaname AS schema, tablename AS name FROM pg_tables WHERE schemaname = ANY ($1) AND tablename <> 'migrations'",
    [SERVICES],
  );

/** Also fails the first attempt at one event in each service, which fills `failed_events`. */
export async function captureRows(url: string) {
  await queryOnce(
    url,
    `CREATE TABLE public.captured (schema text, name text, row json);
     CREATE FUNCTION public.capture() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
       INSERT INTO public.captured VALUES (TG_TABLE_SCHEMA, TG_TABLE_NAME, row_to_json(NEW)); RETURN NULL; END $$;
     CREATE FUNCTION public.fail_once() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
       PERFORM FROM public.captured WHERE schema = TG_TABLE_SCHEMA AND name = 'failed_events';
       IF NOT FOUND THEN RAISE EXCEPTION 'A first attempt that fails'; END IF; RETURN NULL; END $$`,
  );
  for (const { schema, name } of await tablesIn(url)) {
    const action = name === 'handled_events' ? 'fail_once' : 'capture';
    await queryOnce(
      url,
      `CREATE TRIGGER ${action} AFTER INSERT ON ${schema}.${name} FOR EACH ROW EXECUTE FUNCTION public.${action}()`,
    );
  }
}

/** Every service has its own copy of some tables. One that it never writes to gets a row from another service's. */
export async function refillEmptyTables(url: string) {
  for (const { schema, name } of await tablesIn(url)) {
    await queryOnce(
      url,
      `INSERT INTO ${schema}.${name} OVERRIDING SYSTEM VALUE
       SELECT restored.* FROM public.captured c, json_populate_record(NULL::${schema}.${name}, c.row) restored
       WHERE c.name = $2 AND NOT EXISTS (SELECT FROM ${schema}.${name}) ORDER BY c.schema = $1 DESC LIMIT 1`,
      [schema, name],
    );
    const identities = await queryOnce<{ column: string }>(
      url,
      `SELECT column_name AS column FROM information_schema.columns
       WHERE table_schema = $1 AND table_name = $2 AND is_identity = 'YES'`,
      [schema, name],
    );
    for (const { column } of identities) {
      const sequence = `pg_get_serial_sequence('${schema}.${name}', '${column}')`;
      await queryOnce(
        url,
        `SELECT setval(${sequence}, greatest(nextval(${sequence}), max(${column}))) FROM ${schema}.${name}`,
      );
    }
  }
}
