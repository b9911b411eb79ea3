/** Why one row cannot be imported. It never quotes a cell that could be a raw key. */
export class InvalidRowError extends Error {
  constructor(
    readonly field: string | null,
    message: string,
  ) {
    super(message);
  }
}
