import type { Simplify } from '../declaration/schema-value.js'
import type { AnyField, Format, Outcome } from '../declaration/template.js'
import type { BuiltInFormat, FormatName } from './index.js'

// `In` is the name of the template that a type stands in. The keys with a tilde are those of field-types.ts.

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

type Written<Value, In> = Value extends { '~fallback': infer T }
  ? Wire<T, never, In>
  : Value extends { '~items': infer Item }
    ? Wire<Item, never, 'invalid'>[]
    : Value

type FieldWire<Value, Absent, Data, In> = [Value] extends [{ '~data': infer Shape }]
  ? In extends 'success' | 'paged'
    ? Shaped<Data, Shape> | (null extends Data ? Written<Absent, In> : never)
    : Shaped<unknown, Shape> | Written<Absent, In>
  : [Value] extends [{ '~sure': [infer Sure, infer SureIn] }]
    ? Written<Sure, In> | (In extends SureIn ? never : Written<Absent, In>)
    : Written<Value | Absent, In>

type OptionalKeys<T> = {
  [K in keyof T]: T[K] extends { '~types'?: { absent: infer Absent } } & AnyField
    ? undefined extends Absent
      ? K
      : never
    : never
}[keyof T]

type Members<T, Data, In> = Simplify<
  { -readonly [K in Exclude<keyof T, OptionalKeys<T>>]: Wire<T[K], Data, In> } & {
    -readonly [K in OptionalKeys<T>]?: Wire<T[K], Data, In>
  }
>

/** The template's own keys win. Where the spread keys are not known, any may be there. */
type WithSpread<Own, Spread> = unknown extends Spread
  ? Own & Record<string, unknown>
  : Spread extends null | undefined
    ? Own
    : string extends keyof Spread
      ? keyof Own extends never
        ? Spread
        : Own & Record<string, Spread[keyof Spread] | Own[keyof Own]>
      : Simplify<Own & Omit<Spread, keyof Own>>

type Wire<T, Data, In> = T extends { '~types'?: { value: infer V; absent: infer A } } & AnyField
  ? FieldWire<V, A, Data, In>
  : T extends readonly unknown[]
    ? { -readonly [K in keyof T]: Wire<T[K], Data, In> }
    : T extends { '...': infer Spread }
      ? WithSpread<Members<Omit<T, '...'>, Data, In>, Wire<Spread, Data, In>>
      : T extends object
        ? Members<T, Data, In>
        : T

type FormatOf<F> = F extends FormatName ? Extract<BuiltInFormat, { name: F }> : F

type NamesOf<O> = O extends 'success' ? O | 'paged' : O extends 'fail' ? O | 'invalid' : O

/** A format whose templates are not known may have any body. */
type Body<F, Data, In> = Format extends F
  ? unknown
  : In extends keyof F
    ? Wire<Exclude<F[In], undefined>, Data, In>
    : never

/**
 * The body on the wire: of any outcome, of one, or of a format's `paged` or `invalid` alone.
 *
 * @example
 * type UserBody = Envelope<'jur', User>
 * type Found = Envelope<typeof acme, User, 'success'>
 */
export type Envelope<
  F extends FormatName | Format,
  Data = unknown,
  O extends Outcome | 'paged' | 'invalid' = Outcome
> = Body<FormatOf<F>, Data, NamesOf<O>>
