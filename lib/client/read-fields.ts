import {
  type FieldKind,
  type FieldSpec,
  type Links,
  MICROSECONDS,
  outcomeOf,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import type { Members } from './json.js'
import type { Result } from './result.js'

/** What has been read of a body so far. */
export interface Sheet {
  result: Result
  unit: TimeUnit
  /** The facts of the detail at hand, by their names in `field.detail`. */
  detail: Members
  /** Stands in for a message where the body has none. */
  title?: string
}

/** Takes a field's value, whose type has been checked. It returns what was expected, if the value is wrong. */
type FieldReader = (sheet: Sheet, value: never, spec: FieldSpec) => unknown

const readTime: FieldReader = ({ result, unit }, value: number, spec) => {
  const micros = value * MICROSECONDS[spec.unit as TimeUnit]
  result.timing[spec.kind as 'elapsed' | 'issued' | 'resolved'] = micros / MICROSECONDS[unit]
}

const readTitle: FieldReader = (sheet, value: string) => {
  sheet.title = value
}

export const FIELD_READERS: Record<FieldKind, FieldReader | undefined> = {
  data({ result }, value: unknown) {
    result.data = value
  },
  message({ result }, value: string) {
    result.message = value
  },
  code({ result }, value: number | string, { sign }) {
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
    result.timing.resolved ??= (millis * MICROSECONDS.ms) / MICROSECONDS[unit]
  },
  id({ result }, value: string) {
    result.id = value
  },
  path: undefined,
  links({ result }, value: Links) {
    result.links = { ...result.links, ...value }
  },
  link({ result }, value: string, { part }) {
    result.links[part as keyof Links] = value
  },
  paging({ result }, value: unknown, { part }) {
    result.paging = { ...result.paging, [part as string]: value }
  },
  // An item's template is read as any other, so these are the caller's to read.
  details: undefined,
  detail({ detail }, value: unknown, { part }) {
    detail[part as string] = value
  },
  own({ result }, value: unknown, { name }) {
    result.fields = { ...result.fields, [name as string]: value }
  },
  unchecked: undefined
}
