// Has one reader for each kind of `field.*`. A reader copies the field's value into the result.

import {
  type FieldKind,
  type FieldSpec,
  type Links,
  MICROSECONDS_PER_UNIT,
  outcomeOf,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import type { JsonObject } from './json.js'
import type { Result } from './result.js'

/** The values that have been read from a body so far. */
export interface ReadState {
  result: Result
  unit: TimeUnit
  /** The parts of the validation detail that is being read, by their names in `field.detail`. */
  detail: JsonObject
  /** Becomes a failure's message if the body has no message. */
  title?: string
}

/**
 * Stores a field's value in the state. The caller has already checked the value's JSON type.
 * If the value is invalid, the reader returns a description of what it expected.
 */
type FieldReader = (state: ReadState, value: never, spec: FieldSpec) => unknown

const readTime: FieldReader = ({ result, unit }, value: number, spec) => {
  const micros = value * MICROSECONDS_PER_UNIT[spec.unit as TimeUnit]
  result.timing[spec.kind as 'elapsed' | 'issued' | 'resolved'] =
    micros / MICROSECONDS_PER_UNIT[unit]
}

const readTitle: FieldReader = (state, value: string) => {
  state.title = value
}

/**
 * The result has no property for `path` or `unchecked`. `TemplateMatch` reads `details` itself,
 * because each item may have a template to match.
 */
type KindWithoutReader = 'path' | 'unchecked' | 'details'

export const FIELD_READERS: Record<Exclude<FieldKind, KindWithoutReader>, FieldReader> &
  Partial<Record<FieldKind, FieldReader>> = {
  data({ result }, value: unknown) {
    result.data = value
  },
  message({ result }, value: string) {
    result.message = value
  },
  code({ result }, value: number | string, { sign }) {
    // `field.codeOrStatus(-1)` sends the code as a negative number. The result has no sign.
    result.code = sign ? sign * Number(value) : value
    if (!result.ok) result.errorCode = `${result.code}`
    if (sign && Number(result.code) <= 0) return sign > 0 ? '> 0' : '< 0'
  },
  errorType({ result }, value: string) {
    if (!result.ok) result.type = value
  },
  title: readTitle,
  status({ result }, value: number) {
    result.status = value
    if (outcomeOf(value) !== result.outcome) return `${result.outcome} status`
  },
  statusName({ result }, value: string) {
    result.code ??= value
  },
  statusText: readTitle,
  method(_, value: string, { names, aliases = {} }) {
    if (names && !names.includes(value) && !Object.hasOwn(aliases, value)) return names.join('|')
  },
  elapsed: readTime,
  issued: readTime,
  resolved: readTime,
  timestamp({ result, unit }, value: string, { style }) {
    const millis = Date.parse(style === 'sql' ? `${value.replace(' ', 'T')}Z` : value)
    if (Number.isNaN(millis)) return 'timestamp'
    result.timing.resolved ??= (millis * MICROSECONDS_PER_UNIT.ms) / MICROSECONDS_PER_UNIT[unit]
  },
  id({ result }, value: string) {
    result.id = value
  },
  links({ result }, value: Links) {
    result.links = { ...result.links, ...value }
  },
  link({ result }, value: string, { part }) {
    result.links[part as keyof Links] = value
  },
  paging({ result }, value: unknown, { part }) {
    result.paging = { ...result.paging, [part as string]: value }
  },
  detail({ detail }, value: unknown, { part }) {
    detail[part as string] = value
  },
  // A custom field, declared with `field.fromRequest` or `field.fromReply`.
  own({ result }, value: unknown, { name }) {
    result.fields = { ...result.fields, [name as string]: value }
  }
}
