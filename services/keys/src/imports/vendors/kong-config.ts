// Kong's declarative configuration, as `deck gateway dump` and `kong config db_export` write it.
import { kongCredential } from './kong.ts';
import { DAY_SECONDS, MONTH_SECONDS, rateLimitsOf, type VendorLimit } from './rate-limits.ts';
import { firstEmail, isObject, listOf, numberOf, objectOf, objectsOf, textOf } from './vendor-key.ts';
import type { JsonObject, VendorContext, VendorKey } from './vendor-key.ts';

const WINDOWS = { second: 1, minute: 60, hour: 3_600, day: DAY_SECONDS, month: MONTH_SECONDS, year: 366 * DAY_SECONDS };
const ACCESS_PLUGINS = ['request-termination', 'acl', 'ip-restriction', 'rate-limiting', 'rate-limiting-advanced'];
const OTHER_CREDENTIALS = /^(?!keyauth_credentials$)\w+_(credentials|secrets)$/;

export function isKongConfig(document: JsonObject): boolean {
  return '_format_version' in document || Array.isArray(document.consumers ?? document.keyauth_credentials);
}

/** An entity is referred to by its id or its name, bare or in an object. */
function namesOf(entity: unknown): string[] {
  const { id, username, custom_id: customId, name } = objectOf(entity);
  return (isObject(entity) ? [id, username, customId, name] : [entity]).flatMap((one) => textOf(one) ?? []);
}

/** Finds the items whose `field` refers to an entity. */
function indexBy(items: JsonObject[], field: string): (entity: unknown) => JsonObject[] {
  const pairs = items.flatMap((item) => namesOf(item[field]).map((name) => ({ name, item })));
  const index = Map.groupBy(pairs, ({ name }) => name);
  return (entity) => [...new Set(namesOf(entity).flatMap((name) => (index.get(name) ?? []).map(({ item }) => item)))];
}

function pluginsOf(entity: JsonObject): JsonObject[] {
  return objectsOf(entity.plugins).filter(({ enabled }) => enabled !== false);
}

/** Makes a function that gives a consumer's plugins. For each name its own win over its groups', and those over global ones. */
function pluginResolver(config: JsonObject, { warnings }: VendorContext): (consumer: JsonObject) => JsonObject[] {
  const services = objectsOf(config.services);
  const routes = [config, ...services].flatMap((parent) => objectsOf(parent.routes));
  const all: JsonObject[] = [
    ...pluginsOf(config),
    ...services.flatMap(pluginsOf).map((plugin) => ({ ...plugin, service: true })),
    ...routes.flatMap(pluginsOf).map((plugin) => ({ ...plugin, route: true })),
  ];
  const forEveryone = all.filter(
    (one) => !one.consumer && !one.consumer_group && ACCESS_PLUGINS.includes(textOf(one.name) ?? ''),
  );
  const global = forEveryone.filter(({ route, service }) => !route && (!service || services.length === 1));
  warnings.add(
    'A plugin that limits or blocks calls to one service or route was not imported. Give its rule to a route here.',
    forEveryone.length - global.length,
  );
  const [ofConsumer, ofGroup] = [indexBy(all, 'consumer'), indexBy(all, 'consumer_group')];
  const groupsNamed = indexBy(
    objectsOf(config.consumer_groups).map((group) => ({ group })),
    'group',
  );
  const memberships = indexBy(objectsOf(config.consumer_group_consumers), 'consumer');

  return (consumer) => {
    const references = [...listOf(consumer.groups), ...memberships(consumer).map((one) => one.consumer_group)];
    const groups = references.flatMap(groupsNamed).map(({ group }) => objectOf(group));
    const levels = [
      [...pluginsOf(consumer), ...ofConsumer(consumer)],
      groups.flatMap((group) => [...pluginsOf(group), ...ofGroup(group)]),
      global,
    ];
    // A plugin for one route replaces a wider one only there, so both count.
    const replaces = (near: JsonObject, far: JsonObject): boolean =>
      near.name === far.name && !near.route && !near.service;
    return levels.flatMap((level, at) =>
      level.filter((far) => !levels.slice(0, at).some((nearer) => nearer.some((near) => replaces(near, far)))),
    );
  };
}

function limitsOf(settings: JsonObject): VendorLimit[] {
  const windows = listOf(settings.window_size);
  return [
    ...Object.entries(WINDOWS).flatMap(([name, seconds]): VendorLimit[] =>
      settings[name] == null ? [] : [[settings[name], seconds]],
    ),
    ...listOf(settings.limit).map((limit, index): VendorLimit => [limit, windows[index]]),
  ];
}

/** What its plugins make of a consumer's keys. */
function restrictionsOf(plugins: JsonObject[], aclGroups: unknown[], context: VendorContext): JsonObject {
  const settingsOf = (...names: unknown[]): JsonObject[] =>
    plugins.filter(({ name }) => names.includes(name)).map(({ config }) => objectOf(config));
  const allowed = (settings: JsonObject): unknown[] => listOf(settings.allow ?? settings.whitelist);
  const denied = (settings: JsonObject): unknown[] => listOf(settings.deny ?? settings.blacklist);
  const isMember = (groups: unknown[]): boolean => groups.some((group) => aclGroups.includes(group));
  const shutOut = settingsOf('acl').some(
    (acl) => isMember(denied(acl)) || (allowed(acl).length > 0 && !isMember(allowed(acl))),
  );
  const [allowList, ...otherLists] = settingsOf('ip-restriction')
    .map(allowed)
    .filter((list) => list.length > 0);
  const denyList = settingsOf('ip-restriction').flatMap(denied);
  const others = plugins.filter(({ name }) => !ACCESS_PLUGINS.includes(textOf(name) ?? ''));
  return {
    ...Object.fromEntries(others.map(({ name }) => [`plugins.${textOf(name)}`, 'set'])),
    disabled: shutOut || settingsOf('request-termination').some(({ trigger }) => !trigger),
    allowedIps: allowList,
    'ip-restriction.allow': otherLists.length > 0 ? otherLists : undefined,
    'ip-restriction.deny': denyList.length > 0 ? denyList : undefined,
    rateLimits: rateLimitsOf(settingsOf('rate-limiting', 'rate-limiting-advanced').flatMap(limitsOf), context),
  };
}

export function* kongConfigKeys(config: JsonObject, context: VendorContext): Generator<VendorKey> {
  const pluginsFor = pluginResolver(config, context);
  const unclaimed = new Set(objectsOf(config.keyauth_credentials));
  const [credentialsOf, aclsOf] = [indexBy([...unclaimed], 'consumer'), indexBy(objectsOf(config.acls), 'consumer')];
  const warnOfOtherCredentials = (holder: JsonObject): void => {
    const others = Object.keys(holder).flatMap((name) => (OTHER_CREDENTIALS.test(name) ? listOf(holder[name]) : []));
    context.warnings.add(
      'A credential that is not of key-auth, such as a JWT secret, was not imported.',
      others.length,
    );
  };
  warnOfOtherCredentials(config);

  for (const consumer of listOf(config.consumers).map(objectOf)) {
    warnOfOtherCredentials(consumer);
    const credentials = [...listOf(consumer.keyauth_credentials).map(objectOf), ...credentialsOf(consumer)];
    if (credentials.length === 0) context.warnings.add('A consumer has no key, so it gets no account.');
    const aclGroups = [...objectsOf(consumer.acls), ...aclsOf(consumer)].map(({ group }) => group);
    const { username, custom_id: customId, id } = consumer;
    const shared = {
      externalId: customId ?? username ?? id,
      accountName: username ?? undefined,
      email: consumer.email ?? firstEmail(username, customId),
      ...restrictionsOf(pluginsFor(consumer), aclGroups, context),
    };
    for (const credential of credentials) {
      unclaimed.delete(credential);
      // In a configuration, Kong reads a ttl of 0 as none.
      const key = kongCredential(numberOf(credential.ttl) === 0 ? { ...credential, ttl: null } : credential, context);
      yield { ...key, fields: { ...key.fields, ...shared } };
    }
  }
  for (const credential of unclaimed)
    yield { ...kongCredential(credential, context), error: 'belongs to a consumer that is not in the file' };
}
