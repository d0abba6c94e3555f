// The types and the documentation of `field.*`. The implementation is in field.ts.

import type { SchemaValue } from './schema-value.js'
import type {
  AnyField,
  DataShape,
  Detail,
  DetailParts,
  Links,
  PageFacts,
  RequestLike,
  ResponseSummary,
  Template,
  TemplateName,
  TimeUnit
} from './template.js'

// The four markers below are placeholders for types that depend on the route or on the template.
// formats/envelope-type.ts replaces them with the real types. They are unexported type aliases, so
// that TypeScript can inline them when it emits a declaration file for a user's format. Such files
// contain the keys, so the keys never change.

/** The route's data. */
type DataMarker<Shape extends DataShape | undefined = undefined> = { readonly '~data': Shape }

/** A value that is always present in the templates `Names`, and may be absent in the others. */
type PresentInMarker<Value, Names extends TemplateName> = { readonly '~sure': [Value, Names] }

/** An array in which the template `Item` is written once for each validation detail. */
type ItemsMarker<Item> = { readonly '~items': Item }

/** The JSON that the template `T` writes. */
type TemplateMarker<T> = { readonly '~fallback': T }

/**
 * A placeholder in a template, which the plugin fills in for each response. A field that has no
 * value is written as `null`, unless you use `optional()` or `or()`.
 *
 * `Value` is the field's type in the body. `Absent` is its type when it has no value.
 */
export interface Field<Value = unknown, Absent = never> extends AnyField {
  /** Carries the type parameters for the `Envelope` type. It does not exist at run time. */
  readonly '~types'?: { value: Value; absent: Absent }
  /** Leaves the key out of the body when the field has no value, instead of writing `null`. */
  optional(): Field<Value, undefined>
  /**
   * Writes `fallback` when the field has no value, instead of `null`. The fallback can be a
   * constant, another field, or an object or array of those.
   *
   * @example
   * field.code.or('UNKNOWN')
   */
  or<const T extends Template>(fallback: T): Field<Value, TemplateMarker<T>>
  /** Writes a number as a string: `"404"`. The client accepts both `"404"` and `404`. */
  asString(this: Field<number, Absent>): Field<string, Absent>
  /**
   * Replaces the field's value with its entry in `table`. A value that is missing or not in the
   * table is written as `otherwise`, which is `null` by default.
   *
   * @example
   * field.status.lookup({ 404: 'NOT_FOUND' }, 'OTHER')
   */
  lookup<
    const Table extends Readonly<Record<string | number, Template>>,
    const Otherwise extends Template = null
  >(
    table: Table,
    otherwise?: Otherwise
  ): Field<TemplateMarker<Table[keyof Table] | Otherwise>, Exclude<Absent, null>>
  /** Makes the client accept a body that lacks this key. The server still writes the key. */
  lenient(): Field<Value, Absent>
  /** Makes the client read the top-level `key` of the body if this field is missing. */
  alsoAt(key: string): Field<Value, Absent>
  /**
   * Excludes the field from the ETag. Use it for a value that changes with every request. The time
   * fields and `requestId` are already excluded.
   */
  volatile(): Field<Value, Absent>
}

interface DetailsByStyle {
  list: Detail[]
  map: Record<string, string>
  lists: Record<string, string[]>
  pointers: Array<{ detail: string; pointer: string } & Pick<Detail, 'in' | 'code' | 'params'>>
}

type DetailFields = {
  readonly [Part in keyof DetailParts]-?: undefined extends DetailParts[Part]
    ? Field<NonNullable<DetailParts[Part]>, null>
    : Field<PresentInMarker<DetailParts[Part], 'invalid'>, null>
}

type PagingFields = {
  readonly [Part in keyof PageFacts]-?: NonNullable<PageFacts[Part]> extends boolean
    ? Field<PresentInMarker<boolean, 'paged'>, null>
    : Field<NonNullable<PageFacts[Part]>, null>
}

export interface Fields {
  /** The data that the handler returned, or the `data` of a failure. */
  data: Field<DataMarker, null>
  /**
   * The data, wrapped in an array if it does not have this shape. `'array'` wraps objects and
   * primitives, and `'array|object'` wraps only primitives. `null` is never wrapped.
   */
  dataAs<Shape extends DataShape>(shape: Shape): Field<DataMarker<Shape>, null>
  /** The response's message. It is optional on a success, and always set on a fail or an error. */
  message: Field<PresentInMarker<string, 'fail' | 'invalid' | 'error'>, null>
  /** The failure's `code`, such as `'OUT_OF_CREDIT'` or `1300`. */
  code: Field<number | string, null>
  /** The failure's `code` if it is a number. For a string code, the field has no value. */
  numericCode: Field<number, null>
  /**
   * The failure's `code` if it is a non-zero integer, and otherwise the HTTP status. The number is
   * written as positive, or as negative if `sign` is -1.
   */
  codeOrStatus(sign?: 1 | -1): Field<number>
  /** The failure's `type` URI, as in RFC 9457. The default is `about:blank`. */
  errorType: Field<string>
  /** The failure's `title`, as in RFC 9457. The default is the status text, such as `Not Found`. */
  title: Field<string>
  /** The HTTP status code, such as `404`. */
  status: Field<number>
  /** Jarspec's name for the status, such as `ok`, `not-found` or `already-exists`. */
  statusName: Field<string>
  /** The HTTP status text, such as `Not Found`. */
  statusText: Field<string>
  /**
   * The request's HTTP method in lower case.
   *
   * `names` limits the methods that are written, and must include `get` and `post`. Any other
   * method is written as its entry in `aliases`. Without an entry, a safe method such as HEAD is
   * written as `get`, and the rest as `post`. The client also accepts the keys of `aliases`.
   *
   * @example
   * field.method(['get', 'post', 'put', 'delete'], { patch: 'put' })
   */
  method<const Name extends string = string>(
    names?: readonly Name[],
    aliases?: Readonly<Record<string, NoInfer<Name>>>
  ): Field<Name>
  /** How long the request took: exactly `resolvedAt(unit)` minus `issuedAt(unit)`. */
  elapsed(unit: TimeUnit): Field<number>
  /** When the request arrived, as an integer number of `unit` since the Unix epoch. */
  issuedAt(unit: TimeUnit): Field<number>
  /** When the response was written, as an integer number of `unit` since the Unix epoch. */
  resolvedAt(unit: TimeUnit): Field<number>
  /** When the response was written, in ISO 8601: `2026-12-18T20:00:00.123Z`. */
  timestamp: Field<string>
  /** When the response was written, in UTC: `2026-12-18 20:00:00.123`. */
  sqlTimestamp: Field<string>
  /** Fastify's `request.id`, which is also in the request's log lines. */
  requestId: Field<string>
  /** The request's path, without the query string. */
  path: Field<string, null>
  /** An object with the links that `reply.success` got in `links` or built from `paging`. */
  links: Field<Links, null>
  /** The URL of a single link, such as `field.link('nextPage')`. */
  link(name: keyof Links): Field<string, null>
  /**
   * The pagination metadata, such as `field.paging.total`. These fields have a value only if the
   * handler passes `paging` to `reply.success`.
   */
  paging: PagingFields
  /**
   * The validation details of a fail, in a built-in style:
   *
   * - `'list'` (the default): `[{ in, path, message }]`
   * - `'map'`: `{ [path]: message }`, with the first message for each path
   * - `'lists'`: `{ [path]: [message] }`, with all the messages for each path
   * - `'pointers'`: `[{ detail, in, pointer }]`, as in RFC 9457
   */
  details<Style extends keyof DetailsByStyle = 'list'>(
    style?: Style
  ): Field<PresentInMarker<DetailsByStyle[Style], 'invalid'>, null>
  /**
   * The validation details of a fail, as an array. The template `item` is written for each detail.
   *
   * @example
   * field.details({ name: field.detail.path, reason: field.detail.message })
   */
  details<const Item extends Exclude<Template, string | number | boolean | null>>(
    item: Item
  ): Field<PresentInMarker<ItemsMarker<Item>, 'invalid'>, null>
  /**
   * The parts of one validation detail, such as `field.detail.path`. Inside `field.details(item)`
   * they describe each detail in turn. Anywhere else they describe the first detail.
   */
  detail: DetailFields
  /** A constant that the client does not check. Use it if other servers send a different value. */
  unchecked<const T extends string | number | boolean>(value: T): Field<T>
  /**
   * A custom field whose value `compute` returns for each response. `compute` must not be async.
   * The client returns the value in `result.fields[name]`.
   *
   * `schema` gives the field its TypeScript type and its OpenAPI schema. It does not validate or
   * filter the value.
   *
   * @example
   * field.fromRequest('host', { type: 'string' }, ({ headers }) => headers.host?.toString())
   */
  fromRequest<const Schema extends object, Request extends RequestLike = RequestLike>(
    name: string,
    schema: Schema,
    compute: (request: Request, response: ResponseSummary) => SchemaValue<Schema> | null | undefined
  ): Field<SchemaValue<Schema>, null>
  /**
   * A custom field whose value the handler passes as `{ fields: { [name]: value } }` to
   * `reply.success`, `reply.fail`, `reply.error` or an `EnvelopeError`. The client returns the
   * value in `result.fields[name]`.
   *
   * `schema` gives the field its TypeScript type and its OpenAPI schema. It does not validate or
   * filter the value.
   *
   * @example
   * field.fromReply('total', { type: 'integer' })
   */
  fromReply<const Schema extends object>(
    name: string,
    schema: Schema
  ): Field<SchemaValue<Schema>, null>
}
