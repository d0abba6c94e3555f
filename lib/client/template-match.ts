// Compares a body with one template of a format, and collects the values of the template's fields.
// choose-template.ts uses the counters of each match to pick the best template.

import { fallbackOf } from '../../schemas/declaration/inspect-format.js'
import {
  type FieldSpec,
  fieldSpecOf,
  isObject,
  OUTCOME_OF,
  SPREAD,
  type Template,
  type TemplateName,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { ParseError } from './errors.js'
import { describeValue, isString, type JsonObject, jsonTypeOf } from './json.js'
import { readDetail, readDetails } from './read-details.js'
import { FIELD_READERS, type ReadState } from './read-fields.js'
import { createEmptyResult, type ReadDetail, type Result } from './result.js'

/** Returns a field's types for an error message. A field with `sureIn` can also be null. */
const describeTypes = ({ types, sureIn }: FieldSpec): string =>
  [...types, ...(sureIn ? ['null'] : [])].join('|')

/**
 * Reverses `.lookup(table)`: returns the value that the table maps to `entry`, or `undefined` if
 * the table maps no value or several values to that entry.
 */
function reverseLookup({ table = {}, types }: FieldSpec, entry: unknown): unknown {
  const [key, secondKey] = Object.keys(table).filter(
    (name) => JSON.stringify(table[name]) === JSON.stringify(entry)
  )
  if (key === undefined || secondKey !== undefined) return undefined
  // An object's keys are strings, so the key is converted back to the field's type.
  if (types.includes('boolean') && (key === 'true' || key === 'false')) return key === 'true'
  return types.includes('number') && String(Number(key)) === key ? Number(key) : key
}

const isPageField = ({ kind }: FieldSpec): boolean => ['paging', 'link', 'links'].includes(kind)

/**
 * Converts between integers and strings of digits. This reverses `.asString()`, and also accepts
 * other servers that send pagination numbers as strings, or cursors as numbers.
 */
function coerceValue({ kind, types, asString }: FieldSpec, value: unknown): unknown {
  if (kind === 'paging' && types[0] === 'string' && Number.isSafeInteger(value)) return `${value}`
  const acceptsDigits = asString || (kind === 'paging' && types[0] === 'number')
  return acceptsDigits && isString(value) && /^-?\d+$/.test(value) ? Number(value) : value
}

/** Builds a detail from `field.detail.*` values. A template may omit the path or the message. */
function buildDetail(parts: JsonObject, failureMessage?: string | null): ReadDetail {
  const message = [parts.message, parts.sentence, failureMessage, parts.code].find(isString) ?? ''
  return (
    readDetail({ ...parts, message }) ?? (readDetail({ ...parts, message, path: '' }) as ReadDetail)
  )
}

/** Summarizes how a body matches the pagination fields (metadata and links) of `paged`. */
interface PageFieldSummary {
  /** The number of pagination fields that the body has. */
  present: number
  /** How many of the present fields could be ordinary data: numbers, and invalid values. */
  ambiguous: number
  /** True if the body lacks a required pagination field. */
  hasMissing?: boolean
  /** The error for the first pagination field that is present but invalid. */
  error?: ParseError
}

/**
 * One attempt to read a body with one template. In the methods, `key` is the path of the current
 * value, such as `body.debug.elapsed`, which is used in error messages.
 */
export class TemplateMatch implements ReadState {
  declare readonly result: Result
  detail: JsonObject = {}
  declare title?: string
  /** The first mismatch, or `undefined` if the body matches the template. */
  declare error: ParseError | undefined
  /** The number of checks that passed before the first mismatch. More means a closer match. */
  passedChecks = 0
  /** The number of checks that passed inside the template's `.or()` fallbacks. */
  fallbackChecks = 0
  /** The number of the template's constants, such as `ok: true`, that the body has. */
  matchedConstants = 0
  /** True if the body has a key that the template does not have. */
  hasExtraKeys = false
  /** True if a `field.detail.*` field of the template has no value in the body. */
  lacksDetailField = false
  readonly pageFields: PageFieldSummary = { present: 0, ambiguous: 0 }

  declare readonly templateName: TemplateName
  declare readonly unit: TimeUnit
  readonly #body: unknown

  constructor(templateName: TemplateName, unit: TimeUnit, body: unknown) {
    this.templateName = templateName
    this.unit = unit
    this.#body = body
    this.result = createEmptyResult(0, OUTCOME_OF[templateName])
  }

  /** Reads the body into `result`. The result's status stays 0 unless the body has a status. */
  match(template: Template): this {
    const { result } = this
    this.#read(template, this.#body, 'body')
    if (result.ok) return this
    // `field.detail.*` fields outside a list describe a single validation detail.
    if (!result.details.length && Object.keys(this.detail).length) {
      result.details = [buildDetail(this.detail, result.message)]
    }
    result.message ??= (this.detail.sentence as string | undefined) ?? this.title ?? null
    return this
  }

  /**
   * Records the outcome of one check, and returns `isValid`. `key` is the path to the value, such
   * as `body.data`.
   */
  #check(isValid: boolean, key: string, expected: string, found: unknown): boolean {
    if (!isValid) this.error ??= new ParseError(key, expected, found)
    if (!this.error) this.passedChecks++
    return isValid
  }

  /** Reads a value with a part of the template: a field, a constant, an object or an array. */
  #read(template: Template, value: unknown, key: string): void {
    const spec = fieldSpecOf(template)
    const isPaged = this.templateName === 'paged'
    if (spec) {
      if (isPaged && isPageField(spec)) this.#readPageField(spec, value, key)
      else this.#readField(spec, value, key)
    } else if (isObject(template)) {
      // A page may omit an object that only groups pagination fields, such as `meta`.
      const container = isPaged && value === undefined ? {} : value
      const expectedType = jsonTypeOf(template)
      if (this.#check(jsonTypeOf(container) === expectedType, key, expectedType, value)) {
        this.#readProperties(template as Record<string, Template>, container as JsonObject, key)
      }
    } else if (this.#check(value === template, key, describeValue(template), value)) {
      this.matchedConstants++
    }
  }

  /**
   * Reads a pagination field. A mismatch is recorded in `pageFields` instead of `error`, because a
   * body with a missing or invalid pagination field may still be a page.
   */
  #readPageField(spec: FieldSpec, value: unknown, key: string): void {
    const { error: previousError, pageFields } = this
    this.error = undefined
    this.#readField(spec, value, key)
    if (value === undefined) {
      pageFields.hasMissing ||= this.error !== undefined
    } else {
      pageFields.error ??= this.error
      pageFields.present++
      if (this.error || spec.types[0] === 'number') pageFields.ambiguous++
    }
    this.error = previousError
  }

  /** Reads each property of the template. A `'...'` field receives all the remaining properties. */
  #readProperties(
    { [SPREAD]: spread, ...properties }: Record<string, Template>,
    object: JsonObject,
    key: string
  ): void {
    for (const [name, child] of Object.entries(properties)) {
      this.#read(child, Object.hasOwn(object, name) ? object[name] : undefined, `${key}.${name}`)
    }
    const remaining = Object.entries(object).filter(([name]) => !Object.hasOwn(properties, name))
    const spreadSpec = fieldSpecOf(spread)
    if (!spreadSpec) {
      this.hasExtraKeys ||= remaining.length > 0
    } else if (remaining.length || this.result.ok) {
      // Without remaining properties, a success has `{}` as its data, but a failure keeps null.
      this.#readValue(spreadSpec, Object.fromEntries(remaining), key)
    }
  }

  /** Starts a separate match on the same body. */
  #fork(templateName = this.templateName): TemplateMatch {
    return new TemplateMatch(templateName, this.unit, this.#body)
  }

  /** Returns true if the value matches the template. Does not change this match. */
  #matches(template: Template, value: unknown): boolean {
    const trial = this.#fork()
    trial.#read(template, value, '')
    return !trial.error
  }

  /** Reads a field, applying its modifiers such as `.alsoAt()`, `.or()` and `.lookup()`. */
  #readField(spec: FieldSpec, valueAtKey: unknown, key: string): void {
    const alternative = spec.alsoAt === undefined ? undefined : Object(this.#body)[spec.alsoAt]
    const value = valueAtKey ?? alternative
    if (value == null) {
      this.lacksDetailField ||= spec.kind === 'detail'
      const isNullable = spec.sureIn !== undefined || spec.table !== undefined
      const isAllowed = spec.optional || spec.lenient || (valueAtKey === null && isNullable)
      this.#check(Boolean(isAllowed), key, describeTypes(spec), valueAtKey)
      return
    }
    const matchesFallback = spec.or !== undefined && this.#matches(spec.or, value)
    if (matchesFallback) this.#readFallback(spec, value, key)
    else if (spec.table) this.#readLookupEntry(spec, value, key)
    else this.#readValue(spec, value, key)
  }

  /** Reads a value that matches the field's `.or()` fallback. */
  #readFallback(spec: FieldSpec, value: unknown, key: string): void {
    const fallback = fallbackOf(spec)
    // A constant fallback means that the field had no value, except that an error type such as
    // `about:blank` is meaningful. Any other fallback can look exactly like a real value of the
    // field, so the value is read both ways.
    const mayBeFieldValue = isObject(fallback) || spec.kind === 'errorType'
    if (mayBeFieldValue) {
      const withoutFallback = { '~field': { ...spec, or: undefined } }
      if (spec.table) this.#readLookupEntry(spec, value, key)
      else if (this.#matches(withoutFallback, value)) this.#readValue(spec, value, key)
    }

    const match = this.#fork()
    match.#read(fallback, value, key)
    // In a chain such as `a.or(b.or(c))`, only the checks of the last fallback are counted.
    const isLastFallback = fieldSpecOf(fallback)?.or === undefined
    this.fallbackChecks += isLastFallback ? match.passedChecks : match.fallbackChecks
    this.#mergeFallback(match)
  }

  /** Copies the values that a fallback read. Except for details, existing values take priority. */
  #mergeFallback({ result: source, detail, title }: TemplateMatch): void {
    const { result } = this
    result.status ||= source.status
    for (const name of ['message', 'code', 'errorCode', 'id', 'type'] as const) {
      if (source[name] != null) Object.assign(result, { [name]: result[name] ?? source[name] })
    }
    if (source.fields) result.fields = { ...source.fields, ...result.fields }
    if (source.details.length) result.details = source.details
    this.detail = { ...detail, ...this.detail }
    this.title ??= title
  }

  /** Reads a field that the server translated with `.lookup(table, otherwise)`. */
  #readLookupEntry(spec: FieldSpec, entry: unknown, key: string): void {
    const value = reverseLookup(spec, entry)
    if (entry === spec.otherwise) this.passedChecks++
    if (value !== undefined) {
      this.#storeValue(spec, value, key)
    } else if (isString(entry) && (spec.kind === 'code' || spec.part === 'code')) {
      // The original code cannot be recovered, so the result gets the code that the server sent.
      this.#storeValue({ ...spec, sign: undefined }, entry, key)
    }
  }

  /** Checks the JSON type of a field's value, and stores the value if the type is right. */
  #readValue(spec: FieldSpec, rawValue: unknown, key: string): void {
    const value = coerceValue(spec, rawValue)
    if (spec.kind === 'details') {
      this.#readDetails(spec, value, key)
      return
    }
    const hasValidType = spec.types.some((type) => type === jsonTypeOf(value))
    if (this.#check(hasValidType, key, describeTypes(spec), value)) {
      this.#storeValue(spec, value, key)
    }
  }

  #storeValue(spec: FieldSpec, value: unknown, key: string): void {
    // A reader returns what it expected only if the value is invalid.
    const expected = FIELD_READERS[spec.kind]?.(this, value as never, spec)
    this.#check(!expected, key, `${expected}`, value)
  }

  #readDetails({ item: itemTemplate, style }: FieldSpec, value: unknown, key: string): void {
    const { result } = this
    if (itemTemplate === undefined) {
      result.details = readDetails(value)
    } else if (Array.isArray(value)) {
      result.details = value.flatMap((item) => this.#readDetailItem(itemTemplate, item) ?? [])
    }
    if (this.templateName !== 'invalid') return
    // Only the details distinguish an `invalid` body from a plain fail. The `lists` style must have
    // an array, or a plain fail such as `{ detail: 'text' }` would be read as a map of details.
    const matchesStyle = style !== 'lists' || Object.values(Object(value)).some(Array.isArray)
    this.#check(result.details.length > 0 && matchesStyle, key, 'details', value)
  }

  /** Returns the detail in one list item, or `undefined` if the item does not match. */
  #readDetailItem(itemTemplate: Template, item: unknown): ReadDetail | undefined {
    const match = this.#fork('invalid')
    match.#read(itemTemplate, item, '')
    if (match.error) return undefined
    // Each item may repeat the failure's status, code or message. The first value is kept.
    this.result.status ||= match.result.status
    this.result.code ??= match.result.code
    this.result.errorCode ??= match.result.errorCode
    this.result.message ??= match.result.message
    this.detail.sentence ??= match.detail.sentence
    return buildDetail(match.detail)
  }
}
