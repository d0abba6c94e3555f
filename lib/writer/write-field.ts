import { nameOfStatus } from '../../schemas/declaration/status-names.js'
import {
  type DetailParts,
  type FieldKind,
  type FieldSpec,
  type Links,
  MICROSECONDS,
  type PageFacts,
  type Template,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { inspectValue } from '../base/errors.js'
import { quote } from '../base/json-text.js'
import { discardIfPromise } from '../base/promises.js'
import { pathOf } from '../base/url.js'
import { warnAboutRoute } from '../base/warnings.js'
import { MAX_MESSAGE_LENGTH, truncate } from '../failure/limits.js'
import { statusText } from '../failure/status-text.js'
import type { RenderContext, Writer } from './render-context.js'
import { summarizeResponse } from './response-summary.js'
import { dataText, shapedText } from './write-data.js'
import { DETAIL_PARTS, detailsText } from './write-details.js'
import { instantText, timestampText } from './write-time.js'

/** A field's JSON text, or nothing when it has no value. */
export type FieldText = (context: RenderContext) => string | undefined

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
    return ({ meta: { code }, status }) =>
      `${sign * (Number.isSafeInteger(code) && code ? Math.abs(code as number) : status)}`
  }
  const takesText = types.includes('string')
  return ({ meta: { code } }) =>
    typeof code === 'number' ? `${code}` : takesText && code !== undefined ? quote(code) : undefined
}

function computedText({ name, compute }: FieldSpec, context: RenderContext): string | undefined {
  const { request, meta, route } = context
  const value = compute
    ? compute(request as never, summarizeResponse(context))
    : meta.fields?.[name as string]
  if (!discardIfPromise(value)) return valueText(value)
  const message = `has a promise for the field ${inspectValue(name)}, which is left out: a body is written at once`
  if (route) warnAboutRoute(route, 'FST_ENVELOPE_PROMISE', message, name)
  return undefined
}

function ownText(spec: FieldSpec): FieldText {
  return (context) => {
    const { skipCustomFields, customFieldCache } = context
    if (skipCustomFields) return undefined
    const text = customFieldCache?.has(spec)
      ? customFieldCache.get(spec)
      : computedText(spec, context)
    customFieldCache?.set(spec, text)
    return text
  }
}

function allDetailsText({ item, style }: FieldSpec, compileItem: CompileItem): FieldText {
  if (!item)
    return ({ meta }) => meta.problems && detailsText(meta.problems, style, meta.detailCodes)
  const writeItem = compileItem(item)
  // `field.detail` tells the first detail, so each item is written as if its own were the only one.
  return (context) => {
    const items = context.meta.problems?.map((problem) =>
      writeItem({ ...context, meta: { ...context.meta, problems: [problem] } })
    )
    return items && `[${items}]`
  }
}

const TEXTS: Record<FieldKind, (spec: FieldSpec, compileItem: CompileItem) => FieldText> = {
  data: ({ shape }) => (shape ? (context) => shapedText(context, shape) : dataText),
  message:
    () =>
    ({ meta }) =>
      valueText(meta.message),
  code: codeText,
  errorType:
    () =>
    ({ meta }) =>
      valueText(meta.type),
  title:
    () =>
    ({ meta, status }) =>
      quote(meta.title ?? statusText(status)),
  status:
    () =>
    ({ status }) =>
      `${status}`,
  statusName:
    () =>
    ({ meta, status }) =>
      `"${meta.statusName ?? nameOfStatus(status)}"`,
  statusText:
    () =>
    ({ status }) =>
      quote(statusText(status)),
  method: methodText,
  elapsed({ unit }) {
    const size = MICROSECONDS[unit as TimeUnit]
    return ({ issuedAt, resolvedAt }) =>
      `${Math.floor(resolvedAt / size) - Math.floor(issuedAt / size)}`
  },
  issued({ unit }) {
    const toText = instantText(unit as TimeUnit)
    return ({ issuedAt }) => toText(issuedAt)
  },
  resolved({ unit }) {
    const toText = instantText(unit as TimeUnit)
    return ({ resolvedAt }) => toText(resolvedAt)
  },
  timestamp({ style }) {
    const toText = timestampText(style === 'sql')
    return ({ resolvedAt }) => toText(resolvedAt)
  },
  // `genReqId` is typed as giving a string, yet a counter's number is common.
  id:
    () =>
    ({ request }) =>
      quote(`${request.id}`),
  path:
    () =>
    ({ request: { originalUrl } }) =>
      originalUrl && quote(truncate(pathOf(originalUrl), MAX_MESSAGE_LENGTH)),
  links:
    () =>
    ({ meta }) =>
      valueText(meta.links),
  link:
    ({ part }) =>
    ({ meta }) =>
      valueText(meta.links?.[part as keyof Links]),
  paging:
    ({ part }) =>
    ({ meta }) => {
      const value = meta.paging?.[part as keyof PageFacts]
      return typeof value === 'string' ? quote(value) : value?.toString()
    },
  details: allDetailsText,
  detail({ part }) {
    const factOf = DETAIL_PARTS[part as keyof DetailParts]
    return ({ meta: { problems: [first] = [] } }) => first && valueText(factOf(first))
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
  return (context) => {
    const value = text(context)
    return value === undefined ? undefined : (entries.get(value) ?? otherwiseText)
  }
}

/** The function that writes a field. Numbers come without the quotes that `asString` asks for. */
export function fieldText(spec: FieldSpec, compileItem: CompileItem): FieldText {
  const text = TEXTS[spec.kind](spec, compileItem)
  return spec.table ? lookupText(text, spec) : text
}
