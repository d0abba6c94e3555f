import { fieldsOf } from '../../schemas/declaration/fields-of.js'
import type { FieldKind, Format, Outcome } from '../../schemas/declaration/template.js'
import { compileWriter, type Foresee } from './compile.js'
import type { Facts, Writer } from './facts.js'

export interface FormatWriter extends Record<Outcome, Writer> {
  /** The success without the fields that change on every request, for the ETag. */
  stable: Writer
  /** The success of a 200 with nothing but data, for one method. Most requests end here. */
  plain(method: string): Writer
  failureType: string
  /** Whether any body tells when the request began, and whether any tells a time at all. */
  needsStart: boolean
  needsEnd: boolean
}

const VOLATILE = new Set<FieldKind>(['elapsed', 'issued', 'resolved', 'timestamp', 'id'])
const VARIES_WHEN_PLAIN = new Set<FieldKind>([...VOLATILE, 'data', 'path'])

const withoutVolatile: Foresee = (spec, text) =>
  spec.volatile || VOLATILE.has(spec.kind)
    ? undefined
    : // HEAD must get GET's tag, even where the body names the method.
      spec.kind === 'method' && text({ request: { method: 'GET' } } as Facts)

function createWriter(format: Format): FormatWriter {
  const plainWriters = new Map<string, Writer>()
  function plain(method: string): Writer {
    const known = { request: { method }, status: 200, notes: {} } as Facts
    const writer =
      plainWriters.get(method) ??
      compileWriter(
        format.success,
        'success',
        (spec, text) => !VARIES_WHEN_PLAIN.has(spec.kind) && !spec.compute && text(known)
      )
    plainWriters.set(method, writer)
    return writer
  }
  const kinds = fieldsOf([format.success, format.fail, format.error]).map(({ spec }) => spec.kind)
  const needsStart = kinds.includes('issued') || kinds.includes('elapsed')
  return {
    needsStart,
    needsEnd: needsStart || kinds.includes('resolved') || kinds.includes('timestamp'),
    success: compileWriter(format.success, 'success'),
    fail: compileWriter(format.fail, 'fail'),
    error: compileWriter(format.error, 'error'),
    stable: compileWriter(format.success, 'success', withoutVolatile),
    plain,
    failureType: `${format.failureType ?? 'application/json'}; charset=utf-8`
  }
}

const writers = new WeakMap<Format, FormatWriter>()

/** A format's writers, compiled once however many scopes use it. */
export function writerFor(format: Format): FormatWriter {
  const writer = writers.get(format) ?? createWriter(format)
  writers.set(format, writer)
  return writer
}
