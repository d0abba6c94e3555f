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

// What a field's type says where its value depends on the route or the template. They are aliases
// that are not exported, which a user's declaration file can write out in place.

type DataSlot<Shape extends DataShape | undefined = undefined> = { readonly '~data': Shape }

/** A value that is sure to be there in some templates, and may be absent in the others. */
type SureSlot<Value, In extends TemplateName> = { readonly '~sure': [Value, In] }

/** A list with one such template for each detail. */
type ItemsSlot<Item> = { readonly '~items': Item }

/** Whatever this template writes. */
type Fallback<T> = { readonly '~fallback': T }

/**
 * A place in a template that is filled for each response.
 * `Value` is its type on the wire, and `Absent` what stands there when it has no value.
 */
export interface Field<Value = unknown, Absent = never> extends AnyField {
  readonly '~types'?: { value: Value; absent: Absent }
  /** Leaves the key out when there is no value, where `null` would be written. */
  optional(): Field<Value, undefined>
  /** Writes this template when there is no value, where `null` would be written. */
  or<const T extends Template>(fallback: T): Field<Value, Fallback<T>>
  /** Writes a number in quotes. Readers accept both spellings. */
  asString(this: Field<number, Absent>): Field<string, Absent>
  /** Writes the table's entry for the value, and `otherwise` for a value that it lacks. */
  lookup<
    const Table extends Readonly<Record<string | number, Template>>,
    const Otherwise extends Template = null
  >(
    table: Table,
    otherwise?: Otherwise
  ): Field<Fallback<Table[keyof Table] | Otherwise>, Exclude<Absent, null>>
  /** Lets readers accept a body without this key. */
  lenient(): Field<Value, Absent>
  /** Lets readers look under this top-level key when the field is not in its place. */
  alsoAt(key: string): Field<Value, Absent>
  /** Keeps the field out of the ETag, as the clock and the request id are. */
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
    : Field<SureSlot<DetailParts[Part], 'invalid'>, null>
}

type PagingFields = {
  readonly [Part in keyof PageFacts]-?: NonNullable<PageFacts[Part]> extends boolean
    ? Field<SureSlot<boolean, 'paged'>, null>
    : Field<NonNullable<PageFacts[Part]>, null>
}

export interface Fields {
  /** The handler's data. */
  data: Field<DataSlot, null>
  /** The data, with a lone value (or, for `'array|object'`, a lone primitive) in a list of one. */
  dataAs<Shape extends DataShape>(shape: Shape): Field<DataSlot<Shape>, null>
  /** The message. Fails and errors always have one. */
  message: Field<SureSlot<string, 'fail' | 'invalid' | 'error'>, null>
  /** The application's own code. */
  code: Field<number | string, null>
  /** The application's own code, when it is a number. */
  numericCode: Field<number, null>
  /** The size of the application's whole-number code, else the HTTP status, with this sign. */
  codeOrStatus(sign?: 1 | -1): Field<number>
  /** The URI of a failure's `type`, and `about:blank` where it has none. */
  errorType: Field<string>
  /** A failure's `title`, and the status phrase where it has none. */
  title: Field<string>
  /** The HTTP status. */
  status: Field<number>
  /** The status as Jarspec names it: `ok`, `not-found`, `already-exists`. */
  statusName: Field<string>
  /** The status as HTTP names it: `Not Found`. */
  statusText: Field<string>
  /**
   * The HTTP method in lower case. With `names`, one that is not listed takes its entry in
   * `aliases`, else `get` if it is safe and `post` if not. Readers accept the keys of `aliases` too.
   */
  method<const Name extends string = string>(
    names?: readonly Name[],
    aliases?: Readonly<Record<string, NoInfer<Name>>>
  ): Field<Name>
  /** Exactly `resolvedAt` less `issuedAt` in the same unit. */
  elapsed(unit: TimeUnit): Field<number>
  /** When the request arrived, in whole units since the Unix epoch. */
  issuedAt(unit: TimeUnit): Field<number>
  /** When the response was written, in whole units since the Unix epoch. */
  resolvedAt(unit: TimeUnit): Field<number>
  /** When the response was written: `2026-12-18T20:00:00.123Z`. */
  timestamp: Field<string>
  /** When the response was written, in UTC: `2026-12-18 20:00:00.123`. */
  sqlTimestamp: Field<string>
  /** The request id, as in the log. */
  requestId: Field<string>
  /** The request's path, without the query. */
  path: Field<string, null>
  /** The links given to `reply.success`. */
  links: Field<Links, null>
  /** One of those links. */
  link(name: keyof Links): Field<string, null>
  /** The facts of a success that has `paging`. */
  paging: PagingFields
  /** The details of a fail, in a ready-made style. */
  details<Style extends keyof DetailsByStyle = 'list'>(
    style?: Style
  ): Field<SureSlot<DetailsByStyle[Style], 'invalid'>, null>
  /** The details of a fail, as a list with this template for each. */
  details<const Item extends Exclude<Template, string | number | boolean | null>>(
    item: Item
  ): Field<SureSlot<ItemsSlot<Item>, 'invalid'>, null>
  /** The facts of one detail. Outside an item of `details`, they are those of the first. */
  detail: DetailFields
  /** A constant that readers do not check, since other servers write other values. */
  unchecked<const T extends string | number | boolean>(value: T): Field<T>
  /** A field of your own, computed from the request and from what the client is being told. */
  fromRequest<const Schema extends object, Request extends RequestLike = RequestLike>(
    name: string,
    schema: Schema,
    compute: (request: Request, answer: ResponseSummary) => SchemaValue<Schema> | null | undefined
  ): Field<SchemaValue<Schema>, null>
  /** A field of your own, passed with the reply as `{ fields: { [name]: value } }`. */
  fromReply<const Schema extends object>(
    name: string,
    schema: Schema
  ): Field<SchemaValue<Schema>, null>
}
