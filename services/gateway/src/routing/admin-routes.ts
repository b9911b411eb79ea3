import {
  ACCOUNT_RESOURCES,
  OPERATOR_ACCOUNT_RESOURCES,
  OPERATOR_RESOURCES,
  type ServiceName,
} from '@tollgate/contracts';

export const ADMIN_BASE = '/admin/v1';

const TOP = new Map(Object.entries(OPERATOR_RESOURCES));
const UNDER_ACCOUNT = new Map(Object.entries({ ...ACCOUNT_RESOURCES, ...OPERATOR_ACCOUNT_RESOURCES }));

/** The service behind a path below /admin/v1, and the account that the path names. */
export function adminRoute(path: string): { service: ServiceName; resource: string; accountId?: string } | undefined {
  const [resource = '', id, below] = path.slice(ADMIN_BASE.length + 1).split('/');
  const accountId = resource === 'accounts' ? id : undefined;
  const service = accountId !== undefined && below !== undefined ? UNDER_ACCOUNT.get(below) : TOP.get(resource);
  return service && { service, resource, accountId };
}
