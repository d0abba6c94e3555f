import type { DataShape } from './template.js'

// Types only: what a field's type says where its value depends on the route or the outcome.

export interface DataSlot<Shape extends DataShape | undefined = undefined> {
  readonly '~data': Shape
}

export interface MessageSlot {
  readonly '~message': true
}

export interface Fallback<T> {
  readonly '~fallback': T
}

interface Primitives {
  string: string
  number: number
  integer: number
  boolean: boolean
}

/** The type that a TypeBox schema, or a plain schema of a primitive, describes. */
export type SchemaValue<Schema> = Schema extends { static: infer Value }
  ? Value
  : Schema extends { type: infer Name extends keyof Primitives }
    ? Primitives[Name]
    : unknown
