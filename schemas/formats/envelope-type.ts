// Derives the TypeScript type of a response body from a format's templates.
//
// In these types, `Name` is the name of the template, such as 'success'. The keys that start with
// `~` belong to the markers in declaration/field-types.ts.

import type { Simplify } from '../declaration/schema-value.js'
import type { AnyField, Format, Outcome } from '../declaration/template.js'
import type { BuiltInFormat, FormatName } from './index.js'

/** The type of `Data` after `field.dataAs(Shape)` has wrapped it in an array where needed. */
type ShapedData<Data, Shape> = Shape extends undefined
  ? Data
  : unknown extends Data
    ? (Shape extends 'array' ? unknown[] : object) | null
    : Data extends readonly unknown[] | null
      ? Data
      : [Shape, Data] extends ['array|object', object]
        ? Data
        : Data[]

/** Replaces a marker that contains a template with the type that the template writes. */
type ResolveMarker<Value, Name> = Value extends { '~fallback': infer T }
  ? TemplateType<T, never, Name>
  : Value extends { '~items': infer Item }
    ? TemplateType<Item, never, 'invalid'>[]
    : Value

/** The type that a `Field<Value, Absent>` writes. */
type FieldType<Value, Absent, Data, Name> = [Value] extends [{ '~data': infer Shape }]
  ? Name extends 'success' | 'paged'
    ? ShapedData<Data, Shape> | (null extends Data ? ResolveMarker<Absent, Name> : never)
    : ShapedData<unknown, Shape> | ResolveMarker<Absent, Name>
  : [Value] extends [{ '~sure': [infer Present, infer PresentIn] }]
    ? ResolveMarker<Present, Name> | (Name extends PresentIn ? never : ResolveMarker<Absent, Name>)
    : ResolveMarker<Value | Absent, Name>

/** The keys of an object template whose fields are `optional()`. */
type OptionalKeys<T> = {
  [K in keyof T]: T[K] extends { '~types'?: { absent: infer Absent } } & AnyField
    ? undefined extends Absent
      ? K
      : never
    : never
}[keyof T]

type ObjectType<T, Data, Name> = Simplify<
  { -readonly [K in Exclude<keyof T, OptionalKeys<T>>]: TemplateType<T[K], Data, Name> } & {
    -readonly [K in OptionalKeys<T>]?: TemplateType<T[K], Data, Name>
  }
>

/**
 * Merges the type of a spread field into an object type. The template's keys take precedence. If
 * the spread field's keys are unknown, the result allows any key.
 */
type WithSpread<Base, Spread> = unknown extends Spread
  ? Base & Record<string, unknown>
  : Spread extends null | undefined
    ? Base
    : string extends keyof Spread
      ? keyof Base extends never
        ? Spread
        : Base & Record<string, Spread[keyof Spread] | Base[keyof Base]>
      : Simplify<Base & Omit<Spread, keyof Base>>

/** The type that the template `T` writes. */
type TemplateType<T, Data, Name> = T extends {
  '~types'?: { value: infer V; absent: infer A }
} & AnyField
  ? FieldType<V, A, Data, Name>
  : T extends readonly unknown[]
    ? { -readonly [K in keyof T]: TemplateType<T[K], Data, Name> }
    : T extends { '...': infer Spread }
      ? WithSpread<ObjectType<Omit<T, '...'>, Data, Name>, TemplateType<Spread, Data, Name>>
      : T extends object
        ? ObjectType<T, Data, Name>
        : T

/** Replaces a format's name with its declaration, and keeps a custom format unchanged. */
export type FormatOf<F> = F extends FormatName ? Extract<BuiltInFormat, { name: F }> : F

/** The names of the templates that an outcome can use. */
type TemplateNamesOf<O> = O extends 'success' ? O | 'paged' : O extends 'fail' ? O | 'invalid' : O

/** The body of the named templates. It is `unknown` if `F` is only the general `Format` type. */
type Body<F, Data, Name> = Format extends F
  ? unknown
  : Name extends keyof F
    ? TemplateType<Exclude<F[Name], undefined>, Data, Name>
    : never

/**
 * The type of a response body in the format `F`, with `Data` as the data of a success.
 *
 * By default it is the union of all outcomes. Pass `'success'`, `'fail'` or `'error'` as the third
 * argument to select an outcome, or `'paged'` or `'invalid'` to select only that template.
 *
 * @example
 * type UserBody = Envelope<'jur', User>
 * type Found = Envelope<typeof acme, User, 'success'>
 */
export type Envelope<
  F extends FormatName | Format,
  Data = unknown,
  O extends Outcome | 'paged' | 'invalid' = Outcome
> = Body<FormatOf<F>, Data, TemplateNamesOf<O>>
