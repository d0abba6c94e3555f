function findSymbol(object: object | null, description: string): symbol | undefined {
  if (object === null) return undefined
  const key = Object.getOwnPropertySymbols(object).find((key) => key.description === description)
  return key ?? findSymbol(Object.getPrototypeOf(object), description)
}

/** A Fastify object, typed so that one of its private members can be read. */
export type WithSymbols<Value> = Record<symbol, Value | undefined>

/**
 * A member that Fastify stores under a private symbol. The symbol is found by its description and
 * not imported, because an application may contain two copies of Fastify.
 */
export class PrivateMember<Value> {
  /**
   * The symbol that was found last. Code that runs on every request reads `object[member.key]`
   * itself before it calls `read`, because V8 caches a property access for each call site.
   */
  key = Symbol('unknown')

  constructor(private readonly description: string) {}

  existsOn(object: object): boolean {
    if (!(this.key in object)) this.key = findSymbol(object, this.description) ?? this.key
    return this.key in object
  }

  /** Returns the member's value, or `undefined` if this version of Fastify has no such member. */
  read(object: object): Value | undefined {
    return this.existsOn(object) ? (object as WithSymbols<Value>)[this.key] : undefined
  }
}
