// Compiles all the templates of a format, and works out once what the rest of the plugin needs
// to know about the format.

import {
  allFieldsOf,
  detailsStyleInData,
  fieldsOf,
  keysBesideSpread
} from '../../schemas/declaration/inspect-format.js'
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

type SuccessTemplateName = 'success' | 'paged'

/** A writer for each template. `paged` defaults to `success`, and `invalid` defaults to `fail`. */
export interface FormatWriter extends Record<TemplateName, Writer> {
  /** Writers of the text that the ETag hashes: a success without its volatile fields. */
  forEtag: Record<SuccessTemplateName, Writer>
  /** Returns a faster writer for the most common response: a 200 that has only data. */
  plain200(method: string): Writer
  /** The other keys of the object that the data is spread into, if the template spreads it. */
  keysBesideSpread: Record<SuccessTemplateName, string[] | undefined>
  /** Whether the template has time fields, and all of them come after the data. */
  hasTimeAfterData: Record<SuccessTemplateName, boolean>
  /** The style of the validation details, if the format sends them in its data field. */
  detailsStyleInData: DetailsStyle | undefined
  /** Whether the body of such a failure has a field for the failure's message. */
  writesMessage(status: number, hasData: boolean): boolean
  hasTitle: boolean
  /** The names of the `field.fromReply` fields. */
  replyFields: Set<string>
  /** The `Content-Type` header of a success. */
  successContentType: string
  /** The `Content-Type` header of a fail or an error. */
  failureContentType: string
  /** Whether any template needs the time at which the request arrived. */
  needsStartTime: boolean
  /** Whether any template has a time field. */
  needsEndTime: boolean
}

/** Adds the charset to a media type, except for JSON:API, which forbids that parameter. */
const toContentType = (type = 'application/json'): string =>
  type === 'application/vnd.api+json' ? type : `${type}; charset=utf-8`

const foldForEtag: ConstantFolder = (spec, writeField) => {
  if (spec.volatile) return undefined
  if (spec.kind !== 'method') return false
  // HEAD must get the same ETag as GET, even if the body contains the method.
  return writeField({ request: { method: 'GET' } } as RenderContext)
}

/** Compiles `success` for a 200 that has only data, in which most fields are constants. */
function compilePlainWriter(format: Format, method: string): Writer {
  const plainContext = { request: { method }, status: 200, meta: {} } as RenderContext
  return compileWriter(format.success, 'success', (spec, writeField) => {
    const varies = spec.volatile || spec.compute || spec.kind === 'data' || spec.kind === 'path'
    return varies ? false : writeField(plainContext)
  })
}

function hasTimeAfterData(template: Template): boolean {
  const kinds = fieldsOf(template).map(({ kind }) => kind)
  const firstTimeIndex = kinds.findIndex((kind) => TIME_KINDS.includes(kind))
  return firstTimeIndex > kinds.indexOf('data')
}

/**
 * A message in the fallback of `field.data`, as `jsend` has, is written only if there is no data.
 */
function messageFieldsOf(template: Template): { alone: boolean; withData: boolean } {
  const countIn = (part: Template | undefined): number =>
    fieldsOf(part).filter(({ kind }) => kind === 'message').length
  const dataFallback = fieldsOf(template).find(({ kind }) => kind === 'data')?.or
  return { alone: countIn(template) > 0, withData: countIn(template) > countIn(dataFallback) }
}

function createFormatWriter(format: Format): FormatWriter {
  const plainWriters = new Map<string, Writer>()
  const fields = allFieldsOf(format)
  const kinds = new Set(fields.map(({ kind }) => kind))
  const needsStartTime = kinds.has('issued') || kinds.has('elapsed')
  const { success, paged = success, fail, invalid = fail, error } = format
  const failMessage = messageFieldsOf(fail)
  const errorMessage = messageFieldsOf(error)
  return {
    success: compileWriter(success, 'success'),
    paged: compileWriter(paged, 'paged'),
    fail: compileWriter(fail, 'fail'),
    invalid: compileWriter(invalid, 'invalid'),
    error: compileWriter(error, 'error'),
    forEtag: {
      success: compileWriter(success, 'success', foldForEtag),
      paged: compileWriter(paged, 'paged', foldForEtag)
    },
    plain200(method) {
      const writer = plainWriters.get(method) ?? compilePlainWriter(format, method)
      plainWriters.set(method, writer)
      return writer
    },
    keysBesideSpread: { success: keysBesideSpread(success), paged: keysBesideSpread(paged) },
    hasTimeAfterData: { success: hasTimeAfterData(success), paged: hasTimeAfterData(paged) },
    detailsStyleInData: detailsStyleInData(format),
    writesMessage: (status, hasData) =>
      (status < 500 ? failMessage : errorMessage)[hasData ? 'withData' : 'alone'],
    hasTitle: kinds.has('title'),
    replyFields: new Set(
      fields.flatMap(({ name, compute }) => (name !== undefined && !compute ? [name] : []))
    ),
    successContentType: toContentType(format.successType),
    failureContentType: toContentType(format.failureType),
    needsStartTime,
    needsEndTime: TIME_KINDS.some((kind) => kinds.has(kind))
  }
}

const writers = new WeakMap<Format, FormatWriter>()

/** Returns a format's writers. They are compiled once, and shared by all scopes. */
export function getFormatWriter(format: Format): FormatWriter {
  const writer = writers.get(format) ?? createFormatWriter(format)
  writers.set(format, writer)
  return writer
}
