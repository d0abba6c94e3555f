// Builds example bodies for the document. They are written by the same functions as real responses,
// so they always have the right format.
import { isObject } from '../../schemas/declaration/template.js'
import type { SchemaConstantFolder } from '../../schemas/json-schema/body-schema.js'
import type { JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { type Failure, formatProblem, type ValidationProblem } from '../failure/failure.js'
import { buildPageLinks } from '../paging/page-links.js'
import { computePage, countItems } from '../paging/page-metadata.js'
import type { Settings } from '../setup/options.js'
import { compileField } from '../writer/compile-writer.js'
import { prepareFailure } from '../writer/prepare-failure.js'
import type { RenderContext, ResponseMeta, Writer } from '../writer/render-context.js'

/** OpenAPI Example Objects, by name. */
export type Examples = Record<string, { summary?: string; value?: unknown }>

/** The plugin's settings, and the imaginary request that an example responds to. */
export interface ExampleContext {
  settings: Settings
  method: string
  url: string
}

/** A fixed time, in microseconds, so that the document is the same on every run. */
const EXAMPLE_TIME = Date.UTC(2026, 0, 1, 12) * 1000

function createRenderContext(
  { method, url }: ExampleContext,
  status: number,
  meta: ResponseMeta,
  serializedData?: string
): RenderContext {
  const request = { id: 'req-1', method, url, originalUrl: url, headers: {} }
  return {
    request,
    status,
    meta,
    data: serializedData,
    looksLikeList: false,
    hasNoEnvelopeKeys: false,
    issuedAt: EXAMPLE_TIME,
    resolvedAt: EXAMPLE_TIME + 412,
    skipCustomFields: true,
    route: undefined
  }
}

/** Returns the parsed body, or `undefined` if the format rejects the data. */
function renderExample(write: Writer, context: RenderContext): unknown {
  try {
    return JSON.parse(write(context))
  } catch {
    // For example, a format that spreads its data cannot write an array.
    return undefined
  }
}

export function successExample(
  context: ExampleContext,
  status: number,
  data: unknown,
  isPaged: boolean
): unknown {
  const { writer } = context.settings
  // A paginated example shows the only page, so its total is the number of items in the data.
  const count = countItems(data) ?? 0
  const page = computePage({ page: 1, pageSize: Math.max(count, 20), total: count }, data)
  const meta = isPaged ? { paging: page.metadata, links: buildPageLinks(context.url, page) } : {}
  return renderExample(
    isPaged ? writer.paged : writer.success,
    createRenderContext(context, status, meta, JSON.stringify(data))
  )
}

export function failureExample(context: ExampleContext, failure: Failure): unknown {
  const { write, meta, detailsJson } = prepareFailure(context.settings, failure)
  const serializedData = JSON.stringify(failure.data) ?? detailsJson
  return renderExample(write, createRenderContext(context, failure.status, meta, serializedData))
}

/** Returns the body for `reply.code(status).send(payload)` with a 4xx or 5xx status. */
export function failurePayloadExample(
  context: ExampleContext,
  status: number,
  payload: unknown
): unknown {
  if (!isObject(payload) || typeof payload.message !== 'string') {
    return failureExample(context, { status, data: payload })
  }
  const { message, ...rest } = payload
  const hasData = Object.keys(rest).length > 0
  if (!context.settings.writer.writesMessage(status, hasData)) {
    return failureExample(context, { status, data: payload })
  }
  return failureExample(context, { status, message, data: hasData ? rest : undefined })
}

export function validationExample(
  context: ExampleContext,
  status: number,
  problem: ValidationProblem
): unknown {
  return failureExample(context, { status, message: formatProblem(problem), problems: [problem] })
}

/** The kinds of field whose value is the same in every response of one declared error. */
const CONSTANT_KINDS = ['code', 'status', 'statusName', 'errorType']

/** Creates a function that returns the constant value of a field in a declared error's body. */
export function createConstantFolder(
  context: ExampleContext,
  failure: Failure,
  mayHaveData: boolean
): SchemaConstantFolder {
  const { meta } = prepareFailure(context.settings, failure)
  const renderContext = createRenderContext(context, failure.status, meta)
  return (spec) => {
    if (spec.kind === 'data') return mayHaveData ? 'varies' : 'absent'
    if (!CONSTANT_KINDS.includes(spec.kind)) return 'varies'
    const text = compileField(spec)(renderContext)
    return text === undefined ? 'absent' : { value: spec.asString ? text : JSON.parse(text) }
  }
}

/** Collects the `example`, `examples` and `x-examples` of a schema or a Media Type Object. */
export function examplesIn(schemaOrMedia: JsonSchema): Examples {
  const { example, examples = [], 'x-examples': named } = schemaOrMedia
  const unnamed = [
    ...(example === undefined ? [] : [example]),
    ...(Array.isArray(examples) ? examples : [])
  ]
  return {
    ...Object.fromEntries(unnamed.map((value, index) => [`example${index + 1}`, { value }])),
    ...(Array.isArray(examples) ? {} : (examples as Examples)),
    ...(named as Examples | undefined)
  }
}

/** Maps the value of each example, and drops an example if `map` returns `undefined`. */
export function mapExamples(examples: Examples, map: (value: unknown) => unknown): Examples {
  const entries = Object.entries(examples).flatMap(([name, example]) => {
    // An example may have an `externalValue` URL instead of a value.
    if (!('value' in example)) return [[name, example]]
    const value = map(example.value)
    return value === undefined ? [] : [[name, { ...example, value }]]
  })
  return Object.fromEntries(entries)
}
