function findKey(holder: object | null, description: string): symbol | undefined {
  if (holder === null) return undefined
  const own = Object.getOwnPropertySymbols(holder).find((key) => key.description === description)
  return own ?? findKey(Object.getPrototypeOf(holder), description)
}

/** An object of Fastify's, seen as the holder of one private member. */
export type Holder<Value> = Record<symbol, Value | undefined>

/**
 * One of the members that Fastify keeps under a symbol. The symbol is found by its description, and
 * not imported, because an application may hold two copies of Fastify.
 */
export class PrivateMember<Value> {
  /** The last one found. Code that runs on every request tries it first, since V8 caches a read by its place. */
  key = Symbol('unknown')

  constructor(private readonly description: string) {}

  isIn(holder: object): boolean {
    if (!(this.key in holder)) this.key = findKey(holder, this.description) ?? this.key
    return this.key in holder
  }

  /** The member's value, or `undefined` if this Fastify has no such member. */
  of(holder: object): Value | undefined {
    return this.isIn(holder) ? (holder as Holder<Value>)[this.key] : undefined
  }
}
