/** True if the two types are identical. `0 extends 1 & A` detects `any`, which must not pass. */
type IsSameType<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false

/** Returns the value unchanged, and compiles only if its type is exactly `Expected`. */
export const expectType =
  <Expected>() =>
  <Actual>(value: Actual & (IsSameType<Actual, Expected> extends true ? unknown : never)): Actual =>
    value
