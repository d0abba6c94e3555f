import {
  type FieldSpec,
  isObject,
  REQUEST_PARTS,
  type RequestPart,
  type Template
} from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import type { JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { type Failure, sentenceOf, type ValidationProblem } from '../failure/failure.js'
import { buildPageLinks } from '../paging/page-links.js'
import { describePage } from '../paging/page-metadata.js'
import type { Settings } from '../setup/options.js'
import { compileField } from '../writer/compile-writer.js'
import { prepareFailure } from '../writer/prepare-failure.js'
import type { RenderContext, ResponseMeta, Writer } from '../writer/render-context.js'

// Examples are written by the format's own writers, so they are what the wire would have.

/** OpenAPI's example objects, by name. */
export type Examples = Record<string, { summary?: string; value?: unknown }>

/** The request that an example answers. */
export interface Sample {
  settings: Settings
  method: string
  url: string
}

const NOON = Date.UTC(2026, 0, 1, 12) * 1000

function factsOf(
  { method, url }: Sample,
  status: number,
  meta: ResponseMeta,
  data?: string
): RenderContext {
  const request = { id: 'req-1', method, url, originalUrl: url, headers: {} }
  return {
    request,
    status,
    meta,
    data,
    looksLikeList: false,
    hasNoEnvelopeKeys: false,
    issuedAt: NOON,
    resolvedAt: NOON + 412,
    skipCustomFields: true,
    route: undefined
  }
}

function written(write: Writer, context: RenderContext): unknown {
  try {
    return JSON.parse(write(context))
  } catch {
    // Data that the format cannot hold makes no example.
    return undefined
  }
}

export function successExample(
  sample: Sample,
  status: number,
  data: unknown,
  isPaged: boolean
): unknown {
  const { writer } = sample.settings
  const count = describePage({ page: 1, pageSize: 1 }, data).metadata.count ?? 0
  const page = describePage({ page: 1, pageSize: Math.max(count, 20), total: count }, data)
  const meta = isPaged ? { paging: page.metadata, links: buildPageLinks(sample.url, page) } : {}
  return written(
    isPaged ? writer.paged : writer.success,
    factsOf(sample, status, meta, JSON.stringify(data))
  )
}

export function failureExample(sample: Sample, failure: Failure): unknown {
  const { write, meta, details } = prepareFailure(sample.settings, failure)
  return written(
    write,
    factsOf(sample, failure.status, meta, JSON.stringify(failure.data) ?? details)
  )
}

/** As the wire has a plain object that was sent with a failure status. */
export function refusalExample(sample: Sample, status: number, value: unknown): unknown {
  if (!isObject(value) || typeof value.message !== 'string')
    return failureExample(sample, { status, data: value })
  const { message, ...rest } = value
  return failureExample(sample, {
    status,
    message,
    data: Object.keys(rest).length ? rest : undefined
  })
}

const NO_NAME: ValidationProblem = {
  in: 'body',
  segments: ['name'],
  message: 'is required',
  code: 'required',
  params: { missingProperty: 'name' }
}

/** Something that a request to this route could get wrong: a missing property, or else one of the wrong type. */
export function likelyProblem(
  request: Partial<Record<RequestPart, unknown>>,
  schemaIndex: SchemaIndex
): ValidationProblem | undefined {
  for (const part of REQUEST_PARTS) {
    const { required, properties } = dereference(Object(request[part]), schemaIndex)
    // A path without one of its parameters is another route's.
    const name = part === 'params' ? undefined : Object(required)[0]
    if (typeof name === 'string')
      return { ...NO_NAME, in: part, segments: [name], params: { missingProperty: name } }
    const [key, typed] =
      Object.entries<JsonSchema>(Object(properties)).find(
        ([, { type }]) => typeof type === 'string' && type !== 'string'
      ) ?? []
    if (key && typed)
      return {
        in: part,
        segments: [key],
        message: `must be ${typed.type}`,
        code: 'type',
        params: { type: typed.type }
      }
  }
  return undefined
}

export function invalidExample(sample: Sample, status: number, problem = NO_NAME): unknown {
  return failureExample(sample, { status, message: sentenceOf(problem), problems: [problem] })
}

/** For a declared error: the one value of each field that its declaration fixes. */
export function fixedFields(
  sample: Sample,
  failure: Failure,
  mayHaveData: boolean
): (spec: FieldSpec) => { value: Template } | undefined | false {
  const context = factsOf(sample, failure.status, prepareFailure(sample.settings, failure).meta)
  return (spec) => {
    if (spec.kind === 'data') return mayHaveData ? false : undefined
    if (!['code', 'status', 'statusName', 'errorType'].includes(spec.kind)) return false
    const text = compileField(spec)(context)
    return text === undefined ? undefined : { value: spec.asString ? text : JSON.parse(text) }
  }
}

/** The examples that a schema or a media type gives, in any of the ways that @fastify/swagger takes. */
export function examplesIn(holder: JsonSchema): Examples {
  const { example, examples = [], 'x-examples': named } = holder
  const listed = [
    ...(example === undefined ? [] : [example]),
    ...(Array.isArray(examples) ? examples : [])
  ]
  return {
    ...Object.fromEntries(listed.map((value, index) => [`example${index + 1}`, { value }])),
    ...(Array.isArray(examples) ? {} : (examples as Examples)),
    ...(named as Examples | undefined)
  }
}

/** Each example with its value changed, less those for which that gives nothing. */
export function mapExamples(examples: Examples, change: (value: unknown) => unknown): Examples {
  const changed = Object.entries(examples).map(
    ([name, example]) =>
      [name, 'value' in example ? { ...example, value: change(example.value) } : example] as const
  )
  return Object.fromEntries(
    changed.filter(([, example]) => !('value' in example) || example.value !== undefined)
  )
}
