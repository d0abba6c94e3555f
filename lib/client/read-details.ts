import { typeOf } from './errors.js'
import type { ReadDetail } from './result.js'

/** The validation details in a value, or none if it holds anything else. */
export function readDetails(value: unknown, style?: string): ReadDetail[] {
  const isMap = style === 'map'
  const details = Object.entries(
    typeOf(value) === (isMap ? 'object' : 'array') ? (value as object) : {}
  ).map(([path, entry]) => {
    const item = isMap ? { path, message: entry } : Object(entry)
    return {
      in: item.in ?? null,
      path:
        typeOf(item.pointer) === 'string'
          ? item.pointer
              .replace(/^#?\/?/, '')
              .replace(/\//g, '.')
              .replace(/~1/g, '/')
              .replace(/~0/g, '~')
          : item.path,
      message: item.message ?? item.detail
    }
  })
  return details.every(
    ({ path, message }) => typeOf(path) === 'string' && typeOf(message) === 'string'
  )
    ? details
    : []
}
