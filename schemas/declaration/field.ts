import type { DataSlot, Fallback, MessageSlot, SchemaValue } from './slots.js'
import type {
  AnyField,
  DataShape,
  Detail,
  DetailsStyle,
  FieldKind,
  FieldSpec,
  Links,
  RequestLike,
  Template,
  TimeUnit
} from './template.js'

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
  pointers: Array<{ detail: string; in: Detail['in']; pointer: string }>
}

interface Fields {
  /** The handler's data. */
  data: Field<DataSlot, null>
  /** The data, with a lone value (or, for `'array|object'`, a lone primitive) in a list of one. */
  dataAs<Shape extends DataShape>(shape: Shape): Field<DataSlot<Shape>, null>
  /** The message. Fails and errors always have one. */
  message: Field<MessageSlot, null>
  /** The application's own code. */
  code: Field<number | string, null>
  /** The application's own code, when it is a number. */
  numericCode: Field<number, null>
  /** The size of the application's whole-number code, else the HTTP status, with this sign. */
  codeOrStatus(sign?: 1 | -1): Field<number>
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
  /** The details of a validation failure. */
  details<Style extends DetailsStyle = 'list'>(style?: Style): Field<DetailsByStyle[Style], null>
  /** A constant that readers do not check, since other servers write other values. */
  unchecked<const T extends string | number | boolean>(value: T): Field<T>
  /** A field of your own, computed from the request. */
  fromRequest<const Schema extends object, Request extends RequestLike = RequestLike>(
    name: string,
    schema: Schema,
    compute: (request: Request) => SchemaValue<Schema> | null | undefined
  ): Field<SchemaValue<Schema>, null>
  /** A field of your own, passed with the reply as `{ fields: { [name]: value } }`. */
  fromReply<const Schema extends object>(
    name: string,
    schema: Schema
  ): Field<SchemaValue<Schema>, null>
}

const ANY = 'array|object|string|number|boolean|null'

// `never` lets this one untyped function stand behind every typed entry of `Fields`.
function create(kind: FieldKind, type = 'string', spec?: Partial<FieldSpec>): never {
  const made: Record<string, unknown> = { '~field': { kind, type, ...spec } }
  for (const modifier of ['optional', 'or', 'asString', 'lenient', 'alsoAt', 'volatile']) {
    made[modifier] = (value = true) => create(kind, type, { ...spec, [modifier]: value })
  }
  return made as never
}

const own = (name: string, schema: object, compute?: FieldSpec['compute']): never =>
  create('own', ANY, { name, schema, compute })

/**
 * The fields that a format's templates are made of.
 *
 * @example
 * const success = { ok: true, result: field.data, took: field.elapsed('ms') }
 */
export const field: Readonly<Fields> = {
  data: create('data', ANY),
  dataAs: (shape) => create('data', `${shape}|null`, { shape }),
  message: create('message', 'string|null'),
  code: create('code', 'string|number|null'),
  numericCode: create('code', 'number|null'),
  codeOrStatus: (sign = 1) => create('code', 'number', { sign }),
  status: create('status', 'number'),
  statusName: create('statusName'),
  statusText: create('statusText'),
  method: (names, aliases) => create('method', 'string', { names, aliases }),
  elapsed: (unit) => create('elapsed', 'number', { unit }),
  issuedAt: (unit) => create('issued', 'number', { unit }),
  resolvedAt: (unit) => create('resolved', 'number', { unit }),
  timestamp: create('timestamp'),
  sqlTimestamp: create('timestamp', 'string', { style: 'sql' }),
  requestId: create('id'),
  path: create('path', 'string|null'),
  links: create('links', 'object|null'),
  details: (style) => create('details', ANY, { style }),
  unchecked: (value) => create('unchecked', ANY, { value, lenient: true }),
  fromRequest: own,
  fromReply: own
}
