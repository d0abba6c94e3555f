import type { AnyField, Format } from '../../schemas/declaration/template.js'

// Types only. Each walks a format's template beside the type of a body that was written from it.

type IsData<T> = T extends { '~types'?: { value: infer Value } }
  ? Value extends { '~data': unknown }
    ? true
    : false
  : false

type Without<Body, Keys> = { [K in keyof Body as Exclude<K, Keys>]: Body[K] }

/** What a body has where the template has its data, or with `Data` false, where it has any other field. */
type ValuesAt<T, Body, Data extends boolean> = T extends AnyField
  ? IsData<T> extends Data
    ? Body
    : never
  : T extends readonly unknown[]
    ? Body extends readonly (infer Item)[]
      ? ValuesAt<T[number], Item, Data>
      : never
    : T extends object
      ? Body extends object
        ? {
            [K in keyof T]-?: K extends '...'
              ? ValuesAt<T[K], Without<Body, keyof T>, Data>
              : K extends keyof Body
                ? ValuesAt<T[K], Body[K], Data>
                : never
          }[keyof T]
        : never
      : never

/** The data as the client gives it: what is left out reads as null. `Otherwise` stands where the body has no place for it. */
export type DataIn<T, Body, Otherwise> =
  ValuesAt<T, Body, true> extends infer Data
    ? [Data] extends [never]
      ? Otherwise
      : unknown extends Data
        ? unknown
        : Data extends undefined
          ? null
          : Data
    : never

type AsCode<Value> = Value extends string | number
  ? string extends Value
    ? never
    : number extends Value
      ? never
      : `${Value}` extends `-${infer Size}`
        ? Size | `${Value}`
        : `${Value}`
  : never

/** The constants that a body has for the template's fields, as text. A declared error's code is among them, if the body carries it. */
export type ConstantsIn<T, Body> = AsCode<ValuesAt<T, Body, false>>

/** Every body of a template is one of these. */
export type ShapeOf<T> = T extends AnyField | readonly unknown[]
  ? unknown
  : T extends object
    ? { [K in keyof T as T[K] extends AnyField ? never : K]: ShapeOf<T[K]> }
    : T

/** A format whose templates are not known may have its data anywhere. */
export type TemplateOf<F, Name> = Format extends F ? never : Name extends keyof F ? F[Name] : never
