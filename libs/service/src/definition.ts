import type { Type } from '@nestjs/common';
import type { ServiceName } from '@tollgate/contracts';
import { runMigrations, type Migration } from './database/migrations.ts';
import { baseTablesMigration } from './database/base-tables.migration.ts';
import { bulkOutboxMigration } from './database/bulk-outbox.migration.ts';
import { keepHandledEventsMigration } from './database/keep-handled-events.migration.ts';
import { ENDPOINT, type Endpoint } from './http/endpoint.ts';

export interface ServiceDefinition {
  name: ServiceName;
  /** One for each feature. */
  modules: Type[];
  /** Numbered from 100. Lower numbers are for the tables that every service has. */
  migrations: Migration[];
}

export function migrationsOf({ name, migrations }: ServiceDefinition): Migration[] {
  return [baseTablesMigration(name), bulkOutboxMigration(name), keepHandledEventsMigration(name), ...migrations];
}

export function migrateService(definition: ServiceDefinition, databaseUrl: string): Promise<string[]> {
  return runMigrations(databaseUrl, definition.name, migrationsOf(definition));
}

export interface DeclaredRoute {
  controller: string;
  handler: string;
  /** Undefined for a route that declares no access, which the guard refuses. */
  endpoint: Endpoint | undefined;
}

function metadata<T>(key: string | symbol, target: object): T | undefined {
  return Reflect.getMetadata(key, target) as T | undefined;
}

/** Every HTTP route of these modules and of those they import, read without starting anything. */
export function routesOf(modules: Type[]): DeclaredRoute[] {
  const all = new Set(modules);
  for (const module of all) metadata<Type[]>('imports', module)?.forEach((imported) => all.add(imported));
  return [...all]
    .flatMap((module) => metadata<Type[]>('controllers', module) ?? [])
    .flatMap((controller) =>
      Object.entries(Object.getOwnPropertyDescriptors(controller.prototype as object)).flatMap(
        ([handler, property]) => {
          const method: unknown = property.value;
          if (typeof method !== 'function' || metadata('method', method) === undefined) return [];
          return { controller: controller.name, handler, endpoint: metadata<Endpoint>(ENDPOINT, method) };
        },
      ),
    );
}
