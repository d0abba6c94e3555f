import {
  allFieldsOf,
  detailsInData,
  fieldsOf,
  keysBesideData
} from '../../schemas/declaration/fields-of.js'
import type {
  DetailsStyle,
  FieldKind,
  Format,
  Template,
  TemplateName
} from '../../schemas/declaration/template.js'
import { type ConstantFolder, compileWriter } from './compile-writer.js'
import type { RenderContext, Writer } from './render-context.js'

const TIME_KINDS: FieldKind[] = ['elapsed', 'issued', 'resolved', 'timestamp']

type SuccessName = 'success' | 'paged'

/** A writer for each template. Where a format has no `paged` or `invalid`, its outcome's serves. */
export interface FormatWriter extends Record<TemplateName, Writer> {
  /** The successes without the fields that change on every request, for the ETag. */
  forEtag: Record<SuccessName, Writer>
  /** The success of a 200 with nothing but data, for one method. Most requests end here. */
  plain(method: string): Writer
  /** The keys that a success's data is spread beside, if it is. */
  keysBesideData: Record<SuccessName, string[] | undefined>
  /** Whether a success has time fields, and all of them follow its data. */
  hasTimeAfterData: Record<SuccessName, boolean>
  detailsInData: DetailsStyle | undefined
  /** The names of the `field.fromReply` fields. */
  replyFields: Set<string | undefined>
  successType: string
  failureType: string
  /** Whether any body tells when the request began, and whether any tells a time at all. */
  needsStartTime: boolean
  needsEndTime: boolean
}

/** JSON:API forbids any parameter of its media type but its own two. */
const toContentType = (type = 'application/json'): string =>
  type === 'application/vnd.api+json' ? type : `${type}; charset=utf-8`

const withoutVolatile: ConstantFolder = (spec, text) => {
  if (spec.volatile) return undefined
  // HEAD must get GET's tag, even where the body names the method.
  return spec.kind === 'method' && text({ request: { method: 'GET' } } as RenderContext)
}

function compilePlain(format: Format, method: string): Writer {
  const known = { request: { method }, status: 200, meta: {} } as RenderContext
  return compileWriter(format.success, 'success', (spec, text) => {
    const varies = spec.volatile || spec.compute || spec.kind === 'data' || spec.kind === 'path'
    return !varies && text(known)
  })
}

function hasTimeAfterData(template: Template): boolean {
  const kinds = fieldsOf(template).map(({ kind }) => kind)
  const firstTime = kinds.findIndex((kind) => TIME_KINDS.includes(kind))
  return firstTime > kinds.indexOf('data')
}

function createWriter(format: Format): FormatWriter {
  const plainWriters = new Map<string, Writer>()
  const fields = allFieldsOf(format)
  const kinds = new Set(fields.map(({ kind }) => kind))
  const needsStartTime = kinds.has('issued') || kinds.has('elapsed')
  const { success, paged = success, fail, invalid = fail, error } = format
  return {
    success: compileWriter(success, 'success'),
    paged: compileWriter(paged, 'paged'),
    fail: compileWriter(fail, 'fail'),
    invalid: compileWriter(invalid, 'invalid'),
    error: compileWriter(error, 'error'),
    forEtag: {
      success: compileWriter(success, 'success', withoutVolatile),
      paged: compileWriter(paged, 'paged', withoutVolatile)
    },
    plain(method) {
      const writer = plainWriters.get(method) ?? compilePlain(format, method)
      plainWriters.set(method, writer)
      return writer
    },
    keysBesideData: { success: keysBesideData(success), paged: keysBesideData(paged) },
    hasTimeAfterData: { success: hasTimeAfterData(success), paged: hasTimeAfterData(paged) },
    detailsInData: detailsInData(format),
    replyFields: new Set(fields.filter(({ compute }) => !compute).map(({ name }) => name)),
    successType: toContentType(format.successType),
    failureType: toContentType(format.failureType),
    needsStartTime,
    needsEndTime: TIME_KINDS.some((kind) => kinds.has(kind))
  }
}

const writers = new WeakMap<Format, FormatWriter>()

/** A format's writers, compiled once however many scopes use it. */
export function writerFor(format: Format): FormatWriter {
  const writer = writers.get(format) ?? createWriter(format)
  writers.set(format, writer)
  return writer
}
