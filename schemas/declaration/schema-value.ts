// Infers a TypeScript type from a schema. Each schema library is recognized by the shape of its
// schemas, so that no library has to be imported.

interface Primitives {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
}

/**
 * Flattens an intersection into one object type. The conditional makes TypeScript drop the name
 * `Simplify` from the result, because a user's declaration file could not import that name.
 */
export type Simplify<T> = T extends unknown ? { [K in keyof T]: T[K] } : never

/** The type that a TypeBox 0.34 schema or the JSON Schema of a primitive describes. */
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

/** The input type of a JSON Schema whose `type` keyword is `Name`. */
type TypedInput<Schema, Name> = Name extends 'object'
  ? Schema extends { properties: infer Properties }
    ? ObjectInput<Properties, RequiredKeys<Schema>>
    : Record<string, unknown>
  : Name extends 'array'
    ? readonly (Schema extends { items: infer Item } ? SchemaInput<Item> : unknown)[]
    : Name extends keyof Primitives
      ? Primitives[Name]
      : unknown

/**
 * The type of the values that a schema accepts. The schema can be from TypeBox 0.34 or 1, from a
 * Standard Schema library such as Zod, or plain JSON Schema.
 */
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

/**
 * The type that a Standard Schema parses to. With a Zod codec, it is the type that a handler works
 * with.
 */
export type SchemaOutput<Schema> = Schema extends {
  '~standard': { types?: { output: infer Value } | undefined }
}
  ? Value
  : never
