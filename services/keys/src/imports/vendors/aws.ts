import { firstEmail, nameOf, objectOf, textOf, without } from './vendor-key.ts';
import type { JsonObject, VendorContext, VendorKey } from './vendor-key.ts';

const COMMAND = 'Export with: aws apigateway get-api-keys --include-values';

function isAwsKey(record: JsonObject): boolean {
  if ('key' in record || 'hash' in record) return false;
  return 'stageKeys' in record || ('value' in record && ('id' in record || 'enabled' in record));
}

/** An item of Amazon API Gateway's GetApiKeys. */
export function fromAws(record: JsonObject, context: VendorContext): VendorKey | undefined {
  if (!isAwsKey(record)) return undefined;
  const { id, value, name, customerId, description, enabled } = record;
  const tags = objectOf(record.tags);
  context.warnings.add(
    'AWS keeps limits in usage plans, which this export lacks. Set them in plans here, and remove keys that are in no usage plan.',
  );
  const fields = {
    key: value,
    name: nameOf(name, value, context),
    externalId: textOf(customerId) ?? id,
    accountName: nameOf(name, value, context),
    email: firstEmail(tags.email, tags.Email, name),
    metadata: { ...tags, ...(description ? { description } : {}) },
  };
  const rest = without(record, 'id value name customerId description tags stageKeys lastUpdatedDate');
  if (!value) return { fields, rest, error: `has no value. ${COMMAND}` };
  return { fields, rest, error: enabled == null ? `does not say whether the key is enabled. ${COMMAND}` : undefined };
}
