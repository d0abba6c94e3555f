// Creates the function that writes one field's value, for each kind of field.

import { nameOfStatus } from '../../schemas/declaration/status-names.js'
import {
  type DetailParts,
  type FieldKind,
  type FieldSpec,
  type Links,
  MICROSECONDS_PER_UNIT,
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
import { writeData, writeShapedData } from './write-data.js'
import { DETAIL_PARTS, writeDetails } from './write-details.js'
import { createEpochFormatter, createTimestampFormatter } from './write-time.js'

/** Returns a field's value as JSON text, or `undefined` if the field has no value. */
export type FieldWriter = (context: RenderContext) => string | undefined

/** Compiles the template of `field.details(template)`. It is passed in to avoid an import cycle. */
type CompileItem = (item: Template) => Writer

type FieldWriterFactory = (spec: FieldSpec, compileItem: CompileItem) => FieldWriter

/** Returns a value as JSON text, or `undefined` for `null` and `undefined`. */
function toJson(value: unknown): string | undefined {
  if (typeof value === 'string') return quote(value)
  return value == null ? undefined : JSON.stringify(value)
}

const SAFE_METHODS = new Set(['head', 'options', 'trace', 'query', 'search', 'propfind', 'report'])

/** Node's HTTP/1 parser accepts a few dozen methods, but an HTTP/2 client can invent any number. */
const MAX_CACHED_METHODS = 64

function createMethodWriter({ names, aliases }: FieldSpec): FieldWriter {
  function toAllowedName(method: string): string {
    if (!names || names.includes(method)) return method
    return aliases?.[method] ?? (SAFE_METHODS.has(method) ? 'get' : 'post')
  }

  const jsonByMethod = new Map<string, string>()
  return ({ request: { method } }) => {
    let json = jsonByMethod.get(method)
    if (json === undefined) {
      json = quote(toAllowedName(method.toLowerCase()))
      if (jsonByMethod.size < MAX_CACHED_METHODS) jsonByMethod.set(method, json)
    }
    return json
  }
}

/** Returns the writer of `field.code`, `field.numericCode` or `field.codeOrStatus()`. */
function createCodeWriter({ sign, types }: FieldSpec): FieldWriter {
  // Only `field.codeOrStatus()` has a sign.
  if (sign) {
    return ({ meta: { code }, status }) => {
      const isNonZeroInteger = Number.isSafeInteger(code) && code !== 0
      return `${sign * (isNonZeroInteger ? Math.abs(code as number) : status)}`
    }
  }
  const allowsString = types.includes('string')
  return ({ meta: { code } }) => {
    if (typeof code === 'number') return `${code}`
    return allowsString && code !== undefined ? quote(code) : undefined
  }
}

function writeCustomField(
  { name, compute }: FieldSpec,
  context: RenderContext
): string | undefined {
  const { request, meta, route } = context
  const value = compute
    ? compute(request as never, summarizeResponse(context))
    : meta.fields?.[name as string]
  if (!discardIfPromise(value)) return toJson(value)
  const message = `has a promise for the field ${inspectValue(name)}, which is left out, because a custom field cannot be async`
  if (route) warnAboutRoute(route, 'FST_ENVELOPE_PROMISE', message, name)
  return undefined
}

/** Returns the writer of `field.fromRequest()` or `field.fromReply()`. */
function createCustomFieldWriter(spec: FieldSpec): FieldWriter {
  return (context) => {
    const { skipCustomFields, customFieldCache } = context
    if (skipCustomFields) return undefined
    if (customFieldCache?.has(spec)) return customFieldCache.get(spec)
    const json = writeCustomField(spec, context)
    customFieldCache?.set(spec, json)
    return json
  }
}

function createDetailsWriter({ item, style }: FieldSpec, compileItem: CompileItem): FieldWriter {
  if (!item) {
    return ({ meta }) => meta.problems && writeDetails(meta.problems, style, meta.detailCodes)
  }
  const writeItem = compileItem(item)
  return (context) => {
    // `field.detail.*` reads the first problem, so each item gets a context with only its problem.
    const items = context.meta.problems?.map((problem) =>
      writeItem({ ...context, meta: { ...context.meta, problems: [problem] } })
    )
    return items && `[${items.join(',')}]`
  }
}

const FACTORY_BY_KIND: Record<FieldKind, FieldWriterFactory> = {
  data({ shape }) {
    return shape ? (context) => writeShapedData(context, shape) : writeData
  },
  message() {
    return ({ meta }) => toJson(meta.message)
  },
  code: createCodeWriter,
  errorType() {
    return ({ meta }) => toJson(meta.type)
  },
  title() {
    return ({ meta, status }) => quote(meta.title ?? statusText(status))
  },
  status() {
    return ({ status }) => `${status}`
  },
  statusName() {
    return ({ meta, status }) => `"${meta.statusName ?? nameOfStatus(status)}"`
  },
  statusText() {
    return ({ status }) => quote(statusText(status))
  },
  method: createMethodWriter,
  elapsed({ unit }) {
    const microsPerUnit = MICROSECONDS_PER_UNIT[unit as TimeUnit]
    // Both timestamps are rounded down before the subtraction, so that the result is exactly
    // `resolvedAt - issuedAt` as written.
    return ({ issuedAt, resolvedAt }) =>
      `${Math.floor(resolvedAt / microsPerUnit) - Math.floor(issuedAt / microsPerUnit)}`
  },
  issued({ unit }) {
    const formatTime = createEpochFormatter(unit as TimeUnit)
    return ({ issuedAt }) => formatTime(issuedAt)
  },
  resolved({ unit }) {
    const formatTime = createEpochFormatter(unit as TimeUnit)
    return ({ resolvedAt }) => formatTime(resolvedAt)
  },
  timestamp({ style }) {
    const formatTime = createTimestampFormatter(style === 'sql')
    return ({ resolvedAt }) => formatTime(resolvedAt)
  },
  id() {
    // Fastify types the id as a string, but many `genReqId` functions return a number.
    return ({ request }) => quote(`${request.id}`)
  },
  path() {
    return ({ request: { originalUrl } }) =>
      originalUrl && quote(truncate(pathOf(originalUrl), MAX_MESSAGE_LENGTH))
  },
  links() {
    return ({ meta }) => toJson(meta.links)
  },
  link({ part }) {
    return ({ meta }) => toJson(meta.links?.[part as keyof Links])
  },
  paging({ part }) {
    return ({ meta }) => {
      const value = meta.paging?.[part as keyof PageFacts]
      return typeof value === 'string' ? quote(value) : value?.toString()
    }
  },
  details: createDetailsWriter,
  detail({ part }) {
    const readPart = DETAIL_PARTS[part as keyof DetailParts]
    return ({ meta }) => {
      const firstProblem = meta.problems?.[0]
      return firstProblem && toJson(readPart(firstProblem))
    }
  },
  own: createCustomFieldWriter,
  unchecked({ value }) {
    return () => JSON.stringify(value)
  }
}

/** Returns a writer that replaces the field's value with its entry in the `lookup()` table. */
function withLookup(writeField: FieldWriter, { table, otherwise }: FieldSpec): FieldWriter {
  // The map is searched with the value's JSON text. Each key is stored twice, because the table's
  // key 404 must match both the number 404 and the string "404".
  const entryByJson = new Map<string, string>()
  for (const [key, entry] of Object.entries(table as object)) {
    const entryJson = JSON.stringify(entry)
    entryByJson.set(key, entryJson)
    entryByJson.set(JSON.stringify(key), entryJson)
  }
  const otherwiseJson: string | undefined = JSON.stringify(otherwise)
  return (context) => {
    const json = writeField(context)
    return json === undefined ? undefined : (entryByJson.get(json) ?? otherwiseJson)
  }
}

/**
 * Returns the writer of a field's value. `compileWriter` applies the modifiers `optional()`, `or()`
 * and `asString()` around that value.
 */
export function createFieldWriter(spec: FieldSpec, compileItem: CompileItem): FieldWriter {
  const writeField = FACTORY_BY_KIND[spec.kind](spec, compileItem)
  return spec.table ? withLookup(writeField, spec) : writeField
}
