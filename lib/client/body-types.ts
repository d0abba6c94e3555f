// Types that find the data and the error code inside the type of a response body. They follow a
// format's template and the body type together, key by key.

import type { AnyField, Format } from '../../schemas/declaration/template.js'

/** True if the field is `field.data` or `field.dataAs()`, whose value type has a `~data` marker. */
type IsDataField<Field> = Field extends { '~types'?: { value: infer Value } }
  ? Value extends { '~data': unknown }
    ? true
    : false
  : false

/** Works like `Omit`, but keeps the named keys of a type that also has an index signature. */
export type OmitKeys<Body, Keys> = { [K in keyof Body as Exclude<K, Keys>]: Body[K] }

/**
 * The union of the types that `Body` has at the positions of the template's fields. `IsData`
 * selects the fields: true for the data field, and false for the literals in all other fields. A
 * `'...'` field receives the properties of the body that the template does not name.
 */
type FieldValues<Template, Body, IsData extends boolean> = Template extends AnyField
  ? IsDataField<Template> extends IsData
    ? IsData extends true
      ? Body
      : ToCodeString<Body>
    : never
  : Template extends readonly unknown[]
    ? Body extends readonly (infer Item)[]
      ? FieldValues<Template[number], Item, IsData>
      : never
    : Template extends object
      ? Body extends object
        ? {
            [K in keyof Template]-?: K extends '...'
              ? FieldValues<Template[K], OmitKeys<Body, keyof Template>, IsData>
              : K extends keyof Body
                ? FieldValues<Template[K], Body[K], IsData>
                : never
          }[keyof Template]
        : never
      : never

/**
 * The type of `result.data` for a body, or `Fallback` if the body has no data field. The client
 * returns null for omitted data, so `undefined` becomes null.
 */
export type ExtractData<Template, Body, Fallback> =
  FieldValues<Template, Body, true> extends infer Data
    ? [Data] extends [never]
      ? Fallback
      : unknown extends Data
        ? unknown
        : Data extends undefined
          ? null
          : Data
    : never

/**
 * Converts a string or number literal to a string literal, and drops all other types. A negative
 * number gives both `'-1'` and `'1'`, because `field.codeOrStatus(-1)` negates the code.
 */
type ToCodeString<Value> = Value extends string | number
  ? string extends Value
    ? never
    : number extends Value
      ? never
      : `${Value}` extends `-${infer Unsigned}`
        ? Unsigned | `${Value}`
        : `${Value}`
  : never

/**
 * The literal values, as strings, of all the body's fields except the data. If the body contains
 * the code of a declared error, that code is one of these values.
 */
export type PossibleCodes<Template, Body> = FieldValues<Template, Body, false>

/**
 * The template's constants, such as `{ ok: true }`, without its fields. Every body that is written
 * from the template extends this type, so the type can select those bodies from a union.
 */
export type ConstantShape<Template> = Template extends AnyField | readonly unknown[]
  ? unknown
  : Template extends object
    ? {
        [K in keyof Template as Template[K] extends AnyField ? never : K]: ConstantShape<
          Template[K]
        >
      }
    : Template

/**
 * The template of format `F` with this name. The result is `never` if `F` is the general `Format`
 * type, because the position of the data is then unknown.
 */
export type TemplateOf<F, Name> = Format extends F ? never : Name extends keyof F ? F[Name] : never

/** Includes `true` if the template copies the data's properties into an object, with `'...'`. */
export type SpreadsData<Template> = Template extends AnyField | readonly unknown[]
  ? never
  : Template extends object
    ? {
        [K in keyof Template]: K extends '...' ? IsDataField<Template[K]> : SpreadsData<Template[K]>
      }[keyof Template]
    : never
