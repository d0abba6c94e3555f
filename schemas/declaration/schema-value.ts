// Types only. Schema libraries are read by their shape, so that none is a dependency.

interface Primitives {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
}

/** The condition leaves the result without this name, which a user's declaration file could not reach. */
export type Simplify<T> = T extends unknown ? { [K in keyof T]: T[K] } : never

/** The type that a TypeBox 0.34 schema, or a plain schema of a primitive, describes. */
export type SchemaValue<Schema> = Schema extends { static: infer Value }
  ? Value
  : Schema extends { type: infer Name extends Exclude<keyof Primitives, 'null'> }
    ? Primitives[Name]
    : unknown

type RequiredKeys<Schema> = Schema extends { required: readonly (infer Key)[] } ? Key : never

type ObjectInput<Properties, Required> = Simplify<
  { -readonly [K in keyof Properties & Required]: SchemaInput<Properties[K]> } & {
    -readonly [K in Exclude<keyof Properties, Required>]?: SchemaInput<Properties[K]>
  }
>

type TypedInput<Schema, Name> = Name extends 'object'
  ? Schema extends { properties: infer Properties }
    ? ObjectInput<Properties, RequiredKeys<Schema>>
    : Record<string, unknown>
  : Name extends 'array'
    ? readonly (Schema extends { items: infer Item } ? SchemaInput<Item> : unknown)[]
    : Name extends keyof Primitives
      ? Primitives[Name]
      : unknown

/** What may be given for a schema: of either TypeBox, of Zod and its like, or plain JSON Schema. */
export type SchemaInput<Schema> = Schema extends { static: infer Value }
  ? Value
  : Schema extends { '~standard': { types?: { input: infer Value } | undefined } }
    ? Value
    : Schema extends { const: infer Value }
      ? Value
      : Schema extends { enum: readonly (infer Value)[] }
        ? Value
        : Schema extends { anyOf: readonly (infer Branch)[] } | { oneOf: readonly (infer Branch)[] }
          ? SchemaInput<Branch>
          : Schema extends { type: infer Name }
            ? TypedInput<Schema, Name extends readonly unknown[] ? Name[number] : Name>
            : unknown
