import type { ReactNode } from 'react';
import type { Scope } from '../app/settings.ts';
import { Choice, Choices } from '../ui/fields.tsx';

interface Props {
  offered: Scope[];
  chosen: string[];
  hint: string;
}

function ScopeGroup({ label, offered, chosen, hint }: Props & { label: string }): ReactNode {
  if (offered.length === 0) return null;
  return (
    <Choices label={label} hint={hint}>
      {offered.map(({ name, description }) => (
        <Choice
          key={name}
          name="scopes"
          value={name}
          label={name}
          hint={description}
          defaultChecked={chosen.includes(name)}
        />
      ))}
    </Choices>
  );
}

/** Management scopes are folded away, as most apps need none, unless one is chosen already. */
export function ScopeChoices({ offered, chosen, hint }: Props): ReactNode {
  const management = offered.filter((scope) => scope.management);
  return (
    <>
      <ScopeGroup
        label="API scopes"
        offered={offered.filter((scope) => !scope.management)}
        chosen={chosen}
        hint={hint}
      />
      {management.length > 0 && (
        <details open={management.some(({ name }) => chosen.includes(name))}>
          <summary>Allow managing the account</summary>
          <ScopeGroup
            label="Management scopes"
            offered={management}
            chosen={chosen}
            hint="They open the account's keys, usage, billing and members. Calling the API needs none of them."
          />
        </details>
      )}
    </>
  );
}
