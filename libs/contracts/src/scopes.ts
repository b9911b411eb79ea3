/** The scopes of the management API. The operator declares all others. */
export const MANAGEMENT_SCOPES = {
  'keys.read': 'List API keys',
  'keys.write': 'Create, change, rotate and revoke API keys',
  'usage.read': 'Read usage',
  'billing.read': 'Read the plan, the balance and the ledger',
  'billing.write': 'Subscribe, top up and open the billing portal',
  'webhooks.read': 'Read webhook endpoints and deliveries',
  'webhooks.write': 'Change webhook endpoints and replay deliveries',
  'admin.tenant': 'Manage members, connected apps and settings, and read the audit log',
} as const;

export type ManagementScope = keyof typeof MANAGEMENT_SCOPES;

export const ROLES = ['admin', 'member', 'viewer'] as const;
export type Role = (typeof ROLES)[number];

const READ_SCOPES: ManagementScope[] = ['keys.read', 'usage.read', 'billing.read', 'webhooks.read'];

/** All that a member may do, and so all that they may grant. `apiScopes` are the operator's own. */
export function scopesOfRole(role: Role, apiScopes: readonly string[]): string[] {
  switch (role) {
    case 'admin':
      return [...Object.keys(MANAGEMENT_SCOPES), ...apiScopes];
    case 'member':
      return [...READ_SCOPES, 'keys.write', 'webhooks.write', ...apiScopes];
    case 'viewer':
      return [...READ_SCOPES];
  }
}
