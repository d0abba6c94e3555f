import { isObject } from '../../schemas/declaration/template.js'
import { BadStreamError } from './errors.js'

// Registered, so that they hold between the `import` and `require` builds.
export const SOURCE = Symbol.for('fastify-envelope.row-source')
const SOURCES = Symbol.for('fastify-envelope.row-sources')

export interface Source {
  /** Lets the rows go. Only the first call does anything. */
  release(): void
}

interface Sources {
  /** How many have not been let go, or are still being sent. While there is none, no answer is searched for one. */
  open: number
  /** Those made in this turn of the event loop, which no answer has taken yet. */
  fresh: Set<Source>
}

const holder = globalThis as { [SOURCES]?: Sources }
holder[SOURCES] ??= { open: 0, fresh: new Set() }
export const sources: Sources = holder[SOURCES]

/** The source behind a value that `streamed` made. */
export const sourceOf = (value: unknown): Source | undefined =>
  Array.isArray(value) ? (value as { [SOURCE]?: Source })[SOURCE] : undefined

/** A streamed list in an answer's data, with its key unless it is the data itself. */
export interface Found {
  source: Source
  key?: string
}

/** The streamed lists that stand where one may: as the data, or as a property of it. */
export function streamsIn(data: unknown): Found[] {
  if (sources.open === 0 || !isObject(data) || ArrayBuffer.isView(data)) return []
  const own = sourceOf(data)
  if (Array.isArray(data)) return own ? [{ source: own }] : []
  return Object.keys(data).flatMap((key) => {
    const source = sourceOf(data[key])
    return source ? [{ source, key }] : []
  })
}

const isPlain = (value: unknown): value is object =>
  Array.isArray(value) || (isObject(value) && Object.getPrototypeOf(value) === Object.prototype)

/**
 * The sources at any depth of plain data. That takes long, so it is done only while some list has
 * just been made. An older one is refused when a serializer comes to it.
 */
export function sourcesDeepIn(data: unknown): Source[] {
  if (sources.open === 0) return []
  const found = new Set(streamsIn(data).map(({ source }) => source))
  for (const source of found) sources.fresh.delete(source)
  const values = new Set(sources.fresh.size ? [data] : [])
  for (const value of values) {
    const source = sourceOf(value)
    if (source) found.add(source)
    else if (isPlain(value)) for (const child of Object.values(value)) values.add(child)
  }
  return [...found]
}

/** A failure's status is known at once, so nothing of it is streamed. */
export function refuseStreamsIn(data: unknown): void {
  const found = sourcesDeepIn(data)
  for (const source of found) source.release()
  if (found.length) throw new BadStreamError("cannot be a failure's data")
}
