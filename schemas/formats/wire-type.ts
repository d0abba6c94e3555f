import type { DataSlot, Fallback, MessageSlot } from '../declaration/slots.js'
import type { AnyField, Format, Outcome } from '../declaration/template.js'
import type { BuiltInFormat, FormatName } from './index.js'

/** `Data` as a format of this shape carries it. */
type Shaped<Data, Shape> = Shape extends undefined
  ? Data
  : unknown extends Data
    ? (Shape extends 'array' ? unknown[] : object) | null
    : Data extends readonly unknown[] | null
      ? Data
      : [Shape, Data] extends ['array|object', object]
        ? Data
        : Data[]

type Missing<Absent, O> = Absent extends Fallback<infer T> ? Wire<T, never, O> : Absent

type FieldWire<Value, Absent, Data, O> = [Value] extends [DataSlot<infer Shape>]
  ? O extends 'success'
    ? Shaped<Data, Shape> | (null extends Data ? Missing<Absent, O> : never)
    : Shaped<unknown, Shape> | Missing<Absent, O>
  : [Value] extends [MessageSlot]
    ? string | (O extends 'success' ? Missing<Absent, O> : never)
    : Value | Missing<Absent, O>

type OptionalKeys<T> = {
  [K in keyof T]: T[K] extends { '~types'?: { absent: infer Absent } } & AnyField
    ? undefined extends Absent
      ? K
      : never
    : never
}[keyof T]

type Flat<T> = { [K in keyof T]: T[K] }

type Wire<T, Data, O> = T extends { '~types'?: { value: infer V; absent: infer A } } & AnyField
  ? FieldWire<V, A, Data, O>
  : T extends readonly unknown[]
    ? { -readonly [K in keyof T]: Wire<T[K], Data, O> }
    : T extends object
      ? Flat<
          { -readonly [K in Exclude<keyof T, OptionalKeys<T>>]: Wire<T[K], Data, O> } & {
            -readonly [K in OptionalKeys<T>]?: Wire<T[K], Data, O>
          }
        >
      : T

type FormatOf<F> = F extends FormatName ? Extract<BuiltInFormat, { name: F }> : F

/**
 * The body on the wire, for one outcome or for any.
 *
 * @example
 * type UserBody = Envelope<'jur', User>
 * type Found = Envelope<typeof acme, User, 'success'>
 */
export type Envelope<
  F extends FormatName | Format,
  Data = unknown,
  O extends Outcome = Outcome
> = O extends keyof FormatOf<F> ? Wire<FormatOf<F>[O], Data, O> : never
