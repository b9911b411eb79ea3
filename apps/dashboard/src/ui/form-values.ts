import type { SubmitEvent } from 'react';

export class FormValues {
  constructor(private readonly data: FormData) {}

  has(name: string): boolean {
    return this.data.has(name);
  }

  text(name: string): string {
    return this.all(name)[0]?.trim() ?? '';
  }

  all(name: string): string[] {
    return this.data.getAll(name).filter((value) => typeof value === 'string');
  }

  /** Splits a pasted list at line breaks, spaces or commas. */
  list(name: string): string[] {
    return this.text(name)
      .split(/[\s,]+/)
      .filter(Boolean);
  }
}

export function submitHandler(action: {
  isPending: boolean;
  mutate: (form: FormValues) => void;
}): (event: SubmitEvent<HTMLFormElement>) => void {
  return (event) => {
    event.preventDefault();
    if (!action.isPending) action.mutate(new FormValues(new FormData(event.currentTarget)));
  };
}
