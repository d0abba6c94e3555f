import { fallbackOf } from '../../schemas/declaration/fields-of.js'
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
import { describe, isText, type Members, typeOf } from './json.js'
import { readDetail, readDetails } from './read-details.js'
import { FIELD_READERS, type Sheet } from './read-fields.js'
import { emptyResult, type ReadDetail, type Result } from './result.js'

const typesText = ({ types, sureIn }: FieldSpec): string =>
  [...types, ...(sureIn ? ['null'] : [])].join('|')

/** The value that a lookup's entry stands for, if only one does. */
function lookUpBackwards({ table = {}, types }: FieldSpec, entry: unknown): unknown {
  const [key, other] = Object.keys(table).filter(
    (name) => JSON.stringify(table[name]) === JSON.stringify(entry)
  )
  if (key === undefined || other !== undefined) return undefined
  if (types.includes('boolean') && (key === 'true' || key === 'false')) return key === 'true'
  return types.includes('number') && String(Number(key)) === key ? Number(key) : key
}

const isPageField = ({ kind }: FieldSpec): boolean => ['paging', 'link', 'links'].includes(kind)

/** Other servers write a page's numbers in quotes, and its cursors as numbers. */
function respelled({ kind, types, asString }: FieldSpec, found: unknown): unknown {
  if (kind === 'paging' && types[0] === 'string' && Number.isSafeInteger(found)) return `${found}`
  const takesDigits = asString || (kind === 'paging' && types[0] === 'number')
  return takesDigits && isText(found) && /^-?\d+$/.test(found) ? Number(found) : found
}

/** A template may leave out the path or the message of a detail. */
function toDetail(facts: Members, told?: string | null): ReadDetail {
  const message = [facts.message, facts.sentence, told, facts.code].find(isText) ?? ''
  return (
    readDetail({ ...facts, message }) ?? (readDetail({ ...facts, message, path: '' }) as ReadDetail)
  )
}

/** What a body has of the facts and links in a `paged` template. */
interface PageSigns {
  found: number
  /** Those of them that other data may have too: numbers, and values of another type. */
  weak: number
  isLacking?: boolean
  unread?: ParseError
}

/** One attempt to read a body by one template. */
export class TemplateMatch implements Sheet {
  readonly result: Result
  detail: Members = {}
  title?: string
  /** How many checks passed before the first that did not. It finds the template that a body was meant for. */
  passed = 0
  /** How much of the body is what this template's fallbacks would have written. */
  fallbacks = 0
  error: ParseError | undefined
  /** Whether the body has a key that the template lacks. */
  hasSurplus = false
  constants = 0
  readonly page: PageSigns = { found: 0, weak: 0 }

  constructor(
    readonly name: TemplateName,
    readonly unit: TimeUnit,
    private readonly body: unknown
  ) {
    this.result = emptyResult(0, OUTCOME_OF[name])
  }

  /** Reads the whole body. The result's status is 0 unless the body tells one. */
  readAll(template: Template): this {
    const { result } = this
    this.#read(template, this.body, 'body')
    if (result.ok) return this
    if (!result.details.length && Object.keys(this.detail).length)
      result.details = [toDetail(this.detail, result.message)]
    result.message ??= (this.detail.sentence as string | undefined) ?? this.title ?? null
    return this
  }

  #expect(holds: boolean, key: string, expected: string, found: unknown): boolean {
    if (!holds) this.error ??= new ParseError(key, expected, found)
    if (!this.error) this.passed++
    return holds
  }

  #read(template: Template, found: unknown, key: string): void {
    const spec = fieldSpecOf(template)
    const isPaged = this.name === 'paged'
    if (spec && isPaged && isPageField(spec)) this.#readPageField(spec, found, key)
    else if (spec) this.#readField(spec, found, key)
    else if (!isObject(template)) {
      if (this.#expect(found === template, key, describe(template), found)) this.constants++
    } else {
      // A page may lack a whole group of its facts.
      const members = isPaged && found === undefined ? {} : found
      if (this.#expect(typeOf(members) === typeOf(template), key, typeOf(template), found))
        this.#readMembers(template as Record<string, Template>, members as Members, key)
    }
  }

  /** What is wrong with one does not yet say that the body is no page. */
  #readPageField(spec: FieldSpec, found: unknown, key: string): void {
    const { error, page } = this
    this.error = undefined
    this.#readField(spec, found, key)
    if (found === undefined) page.isLacking ||= this.error !== undefined
    else {
      page.unread ??= this.error
      page.found++
      if (this.error || spec.types[0] === 'number') page.weak++
    }
    this.error = error
  }

  #readMembers(
    { [SPREAD]: spread, ...own }: Record<string, Template>,
    found: Members,
    key: string
  ): void {
    for (const [name, child] of Object.entries(own)) {
      this.#read(child, Object.hasOwn(found, name) ? found[name] : undefined, `${key}.${name}`)
    }
    const others = Object.entries(found).filter(([name]) => !Object.hasOwn(own, name))
    const spec = fieldSpecOf(spread)
    if (!spec) this.hasSurplus ||= others.length > 0
    else if (others.length || this.result.ok) this.#readValue(spec, Object.fromEntries(others), key)
  }

  /** Whether the value fits the template. Nothing of it is kept. */
  #fits(template: Template, found: unknown): boolean {
    const trial = new TemplateMatch(this.name, this.unit, this.body)
    trial.#read(template, found, '')
    return !trial.error
  }

  #readField(spec: FieldSpec, given: unknown, key: string): void {
    const found =
      given ?? (spec.alsoAt === undefined ? undefined : Object(this.body)[spec.alsoAt]) ?? given
    if (found == null) {
      const mayBeNull = spec.sureIn !== undefined || spec.table !== undefined
      this.#expect(
        Boolean(spec.optional || spec.lenient || (found === null && mayBeNull)),
        key,
        typesText(spec),
        found
      )
      return
    }
    const isFallback = spec.or !== undefined && this.#fits(spec.or, found)
    if (isFallback) this.#readFallback(spec, found, key)
    else if (spec.table) this.#readEntry(spec, found, key)
    else this.#readValue(spec, found, key)
  }

  #readFallback(spec: FieldSpec, found: unknown, key: string): void {
    const fallback = fallbackOf(spec)
    // Where the two cannot be told apart, the value is taken for the field's own as well.
    const mayBeOwn = isObject(fallback) || spec.kind === 'errorType'
    if (mayBeOwn && spec.table) this.#readEntry(spec, found, key)
    else if (mayBeOwn && this.#fits({ '~field': { ...spec, or: undefined } }, found))
      this.#readValue(spec, found, key)

    const side = new TemplateMatch(this.name, this.unit, this.body)
    side.#read(fallback, found, key)
    this.fallbacks += fieldSpecOf(fallback)?.or === undefined ? side.passed : side.fallbacks
    this.result.status ||= side.result.status
    for (const member of ['message', 'code', 'errorCode', 'id', 'type'] as const) {
      if (side.result[member] != null)
        Object.assign(this.result, { [member]: this.result[member] ?? side.result[member] })
    }
    if (side.result.fields) this.result.fields = { ...side.result.fields, ...this.result.fields }
    if (side.result.details.length) this.result.details = side.result.details
    this.detail = { ...side.detail, ...this.detail }
    this.title ??= side.title
  }

  #readEntry(spec: FieldSpec, found: unknown, key: string): void {
    const value = lookUpBackwards(spec, found)
    if (found === spec.otherwise) this.passed++
    if (value !== undefined) this.#take(spec, value, key)
    // An entry that stands for no one value is still the code that the server told.
    else if (isText(found) && (spec.kind === 'code' || spec.part === 'code'))
      this.#take({ ...spec, sign: undefined }, found, key)
  }

  #readValue(spec: FieldSpec, found: unknown, key: string): void {
    const value = respelled(spec, found)
    if (spec.kind === 'details') this.#readDetails(spec, value, key)
    else if (
      this.#expect(
        spec.types.some((type) => type === typeOf(value)),
        key,
        typesText(spec),
        value
      )
    )
      this.#take(spec, value, key)
  }

  #take(spec: FieldSpec, value: unknown, key: string): void {
    const expected = FIELD_READERS[spec.kind]?.(this, value as never, spec)
    this.#expect(!expected, key, `${expected}`, value)
  }

  #readDetails({ item, style }: FieldSpec, value: unknown, key: string): void {
    const { result } = this
    if (item === undefined) result.details = readDetails(value)
    else if (Array.isArray(value))
      result.details = value.flatMap((entry) => this.#readItem(item, entry) ?? [])
    if (this.name !== 'invalid') return
    // Here the details are what tells this body from a plain fail, such as `{ detail: 'text' }`.
    const hasLists = style !== 'lists' || Object.values(Object(value)).some(Array.isArray)
    this.#expect(result.details.length > 0 && hasLists, key, 'details', value)
  }

  #readItem(item: Template, entry: unknown): ReadDetail | undefined {
    const match = new TemplateMatch('invalid', this.unit, this.body)
    match.#read(item, entry, '')
    if (match.error) return undefined
    // What an item tells of the whole failure is taken from the first.
    this.result.status ||= match.result.status
    this.result.code ??= match.result.code
    this.result.errorCode ??= match.result.errorCode
    this.result.message ??= match.result.message
    this.detail.sentence ??= match.detail.sentence
    return toDetail(match.detail)
  }
}
