import type { ReactNode } from 'react';
import type { Scope } from '../app/settings.ts';
import { Choice, Choices } from '../ui/fields.tsx';

export function ScopeChoices({
  offered,
  chosen,
  hint,
}: {
  offered: Scope[];
  chosen: string[];
  hint: string;
}): ReactNode {
  if (offered.length === 0) return null;
  return (
    <Choices label="Scopes" hint={hint}>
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
