import { nameOfStatus } from '../../schemas/declaration/status-names.js'
import {
  type DetailFacts,
  type FieldKind,
  type FieldSpec,
  type Links,
  MICROSECONDS,
  type PageFacts,
  type Template,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { show } from '../base/errors.js'
import { quote } from '../base/json-text.js'
import { dropPromise } from '../base/promises.js'
import { pathOf } from '../base/url.js'
import { cut, MAX_MESSAGE_LENGTH } from '../failure/limits.js'
import { statusText } from '../failure/status-text.js'
import type { Facts, Writer } from './render-context.js'
import { toldAnswer } from './response-summary.js'
import { dataText, shapedText } from './write-data.js'
import { DETAIL_FACTS, detailsText } from './write-details.js'
import { instantText, timestampText } from './write-time.js'

/** A field's JSON text, or nothing when it has no value. */
export type FieldText = (facts: Facts) => string | undefined

/** Compiles the template that a field writes for each detail. */
type CompileItem = (item: Template) => Writer

function valueText(value: unknown): string | undefined {
  if (typeof value === 'string') return quote(value)
  return value == null ? undefined : JSON.stringify(value)
}

const SAFE_METHODS = new Set(['head', 'options', 'trace', 'query', 'search', 'propfind', 'report'])

function methodText({ names, aliases }: FieldSpec): FieldText {
  // Node's parser knows a few dozen methods, which bounds the map.
  const texts = new Map<string, string>()
  const nameOf = (method: string): string =>
    !names || names.includes(method)
      ? method
      : (aliases?.[method] ?? (SAFE_METHODS.has(method) ? 'get' : 'post'))
  return ({ request: { method } }) => {
    let text = texts.get(method)
    if (text === undefined) {
      text = quote(nameOf(method.toLowerCase()))
      // HTTP/2 lets a client make methods up.
      if (texts.size < 64) texts.set(method, text)
    }
    return text
  }
}

function codeText({ sign, types }: FieldSpec): FieldText {
  if (sign) {
    return ({ notes: { code }, status }) =>
      `${sign * (Number.isSafeInteger(code) && code ? Math.abs(code as number) : status)}`
  }
  const takesText = types.includes('string')
  return ({ notes: { code } }) =>
    typeof code === 'number' ? `${code}` : takesText && code !== undefined ? quote(code) : undefined
}

function computedText({ name, compute }: FieldSpec, facts: Facts): string | undefined {
  const { request, notes, warn } = facts
  const value = compute
    ? compute(request as never, toldAnswer(facts))
    : notes.fields?.[name as string]
  if (!dropPromise(value)) return valueText(value)
  const message = `has a promise for the field ${show(name)}, which is left out: a body is written at once`
  warn?.('FST_ENVELOPE_PROMISE', message, name)
  return undefined
}

function ownText(spec: FieldSpec): FieldText {
  return (facts) => {
    const { skipsOwnFields, ownTexts } = facts
    if (skipsOwnFields) return undefined
    const text = ownTexts?.has(spec) ? ownTexts.get(spec) : computedText(spec, facts)
    ownTexts?.set(spec, text)
    return text
  }
}

function allDetailsText({ item, style }: FieldSpec, compileItem: CompileItem): FieldText {
  if (!item)
    return ({ notes }) => notes.problems && detailsText(notes.problems, style, notes.detailCodes)
  const writeItem = compileItem(item)
  // `field.detail` tells the first detail, so each item is written as if its own were the only one.
  return (facts) => {
    const items = facts.notes.problems?.map((problem) =>
      writeItem({ ...facts, notes: { ...facts.notes, problems: [problem] } })
    )
    return items && `[${items}]`
  }
}

const TEXTS: Record<FieldKind, (spec: FieldSpec, compileItem: CompileItem) => FieldText> = {
  data: ({ shape }) => (shape ? (facts) => shapedText(facts, shape) : dataText),
  message:
    () =>
    ({ notes }) =>
      valueText(notes.message),
  code: codeText,
  errorType:
    () =>
    ({ notes }) =>
      valueText(notes.type),
  title:
    () =>
    ({ notes, status }) =>
      quote(notes.title ?? statusText(status)),
  status:
    () =>
    ({ status }) =>
      `${status}`,
  statusName:
    () =>
    ({ notes, status }) =>
      `"${notes.statusName ?? nameOfStatus(status)}"`,
  statusText:
    () =>
    ({ status }) =>
      quote(statusText(status)),
  method: methodText,
  elapsed({ unit }) {
    const size = MICROSECONDS[unit as TimeUnit]
    return ({ issued, resolved }) => `${Math.floor(resolved / size) - Math.floor(issued / size)}`
  },
  issued({ unit }) {
    const toText = instantText(unit as TimeUnit)
    return ({ issued }) => toText(issued)
  },
  resolved({ unit }) {
    const toText = instantText(unit as TimeUnit)
    return ({ resolved }) => toText(resolved)
  },
  timestamp({ style }) {
    const toText = timestampText(style === 'sql')
    return ({ resolved }) => toText(resolved)
  },
  // `genReqId` is typed as giving a string, yet a counter's number is common.
  id:
    () =>
    ({ request }) =>
      quote(`${request.id}`),
  path:
    () =>
    ({ request: { originalUrl } }) =>
      originalUrl && quote(cut(pathOf(originalUrl), MAX_MESSAGE_LENGTH)),
  links:
    () =>
    ({ notes }) =>
      valueText(notes.links),
  link:
    ({ part }) =>
    ({ notes }) =>
      valueText(notes.links?.[part as keyof Links]),
  paging:
    ({ part }) =>
    ({ notes }) => {
      const value = notes.paging?.[part as keyof PageFacts]
      return typeof value === 'string' ? quote(value) : value?.toString()
    },
  details: allDetailsText,
  detail({ part }) {
    const factOf = DETAIL_FACTS[part as keyof DetailFacts]
    return ({ notes: { problems: [first] = [] } }) => first && valueText(factOf(first))
  },
  own: ownText,
  unchecked:
    ({ value }) =>
    () =>
      JSON.stringify(value)
}

function lookupText(text: FieldText, { table, otherwise }: FieldSpec): FieldText {
  // By the JSON text of the value, which has quotes if it is a string.
  const entries = new Map<string, string>()
  for (const [key, entry] of Object.entries(table as object)) {
    entries.set(key, JSON.stringify(entry)).set(JSON.stringify(key), JSON.stringify(entry))
  }
  const otherwiseText: string | undefined = JSON.stringify(otherwise)
  return (facts) => {
    const value = text(facts)
    return value === undefined ? undefined : (entries.get(value) ?? otherwiseText)
  }
}

/** The function that writes a field. Numbers come without the quotes that `asString` asks for. */
export function fieldText(spec: FieldSpec, compileItem: CompileItem): FieldText {
  const text = TEXTS[spec.kind](spec, compileItem)
  return spec.table ? lookupText(text, spec) : text
}
