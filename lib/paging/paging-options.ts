// The type of the `paging` option of `reply.success`, and the functions that validate its values.

import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'

/** An integer. Query strings and databases often return a string of digits or a BigInt instead. */
type IntegerLike = number | string | bigint

interface CommonOptions {
  /** The number of items on all pages, sent as `X-Total-Count`. `null` means that it is unknown. */
  total?: IntegerLike | null | undefined
  /**
   * Whether there is a next page. `hasMore` takes precedence over `total`, so pass it if `total`
   * is an estimate. By page or by offset, if you pass neither, a full page is assumed to have a
   * next page.
   */
  hasMore?: boolean | undefined
}

interface NumberedOptions extends CommonOptions {
  /** The number of the first page or offset. The default is 1 for `page`, and 0 for `offset`. */
  countFrom?: 0 | 1 | undefined
  /** The name of the query parameter in the links. The default is `'page'` or `'offset'`. */
  param?: string | undefined
}

interface ByPage extends NumberedOptions {
  /** The number of this page. The first page is 1, unless you set `countFrom`. */
  page: IntegerLike
  /** The maximum number of items on a page. If you cap the client's value, pass the capped one. */
  pageSize: IntegerLike
}

interface ByOffset extends NumberedOptions {
  /** The position of this page's first item. The list starts at 0, unless you set `countFrom`. */
  offset: IntegerLike
  /** The maximum number of items on a page. If you cap the client's value, pass the capped one. */
  limit: IntegerLike
}

interface ByCursor extends CommonOptions {
  /** The cursor of the next page, or `null` on the last page. A number is sent as a string. */
  nextCursor?: string | number | bigint | null | undefined
  /** The cursor of the previous page, or `null` on the first page. A number is sent as a string. */
  prevCursor?: string | number | bigint | null | undefined
  /** The maximum number of items on a page. */
  limit?: IntegerLike | undefined
  /**
   * The name of the query parameter in the links, or a name for each direction, such as
   * `{ next: 'after', prev: 'before' }`. The default is `'cursor'`.
   */
  param?: string | { next: string; prev: string } | undefined
}

/**
 * Every key of `ByCursor` is optional, so on its own it would accept the mistakes `{ page, limit }`
 * and `{ offset, pageSize }`. This type rejects them.
 */
type NotMixed = { page?: undefined } & ({ offset?: undefined } | { pageSize?: undefined })

/**
 * `ByPage` for numbers that are typed as optional, such as query parameters that get a default
 * from the route's schema. It requires `total` or `hasMore`, so that `{ page }` is still rejected.
 */
type ByOptionalPage = { [Name in keyof ByPage]?: ByPage[Name] | undefined } & {
  limit?: undefined
  offset?: undefined
} & ({ total: CommonOptions['total'] } | { hasMore: CommonOptions['hasMore'] })

/**
 * The position of a page in its list. There are three kinds of pagination:
 *
 * - by page: `{ page: 2, pageSize: 20, total: 41 }`
 * - by offset: `{ offset: 20, limit: 20, hasMore: true }`
 * - by cursor: `{ nextCursor: 'abc' }`
 *
 * Any number may also be a string of digits or a BigInt.
 */
export type Paging = ByPage | ByOffset | (ByCursor & NotMixed) | ByOptionalPage

export type PagingKind = 'page' | 'offset' | 'cursor'

/** The `paging` option before its values are validated. */
export type UncheckedPaging = Readonly<Record<string, unknown>>

/** The names of the query parameters in the links to the next and the previous page. */
export interface QueryParamNames {
  next: string
  prev: string
}

export function detectPagingKind(paging: UncheckedPaging): PagingKind {
  if (paging.page !== undefined) return 'page'
  if (paging.offset !== undefined) return 'offset'
  if ('nextCursor' in paging || 'prevCursor' in paging) return 'cursor'
  // The option is incomplete. Guess the intended kind, so that the error names the missing key.
  return 'limit' in paging || 'offset' in paging ? 'offset' : 'page'
}

const isIntegerLike = (value: unknown): boolean =>
  Number.isInteger(value) ||
  typeof value === 'bigint' ||
  (typeof value === 'string' && /^\d+$/.test(value))

/** No list has 2^53 items, so a capped position is still past the end, and its page is empty. */
export const capToSafeInteger = (number: number): number =>
  Math.min(number, Number.MAX_SAFE_INTEGER)

/** Returns `paging[name]` as a number. Throws unless it is an integer of at least `minimum`. */
export function readInteger(paging: UncheckedPaging, name: string, minimum: number): number {
  const value = paging[name]
  // Ajv accepts `?page=1e999` as an integer, so Infinity can come from a client. A total cannot.
  const isInfiniteFromClient = value === Number.POSITIVE_INFINITY && name !== 'total'
  const isValid = (isIntegerLike(value) || isInfiniteFromClient) && Number(value) >= minimum
  // The `if` avoids building the message for a valid value.
  if (!isValid) checkArgument(false, name, `a whole number from ${minimum}`, value)
  return capToSafeInteger(Number(value))
}

/** Returns the cursor `paging[name]` as a string, or `undefined` if it is missing or empty. */
export function readCursor(paging: UncheckedPaging, name: string): string | undefined {
  const value = paging[name] ?? ''
  // An unsafe integer may have been rounded, and the link would then lead to the wrong rows.
  const isExact =
    typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value)
  checkArgument(isExact, name, 'a string, a safe integer, a BigInt or null', value)
  return `${value}` || undefined
}

export function readCountFrom({ countFrom }: UncheckedPaging, defaultValue: number): number {
  checkArgument(
    countFrom === undefined || countFrom === 0 || countFrom === 1,
    'countFrom',
    '0 or 1',
    countFrom
  )
  return (countFrom as number | undefined) ?? defaultValue
}

const isParamName = (name: unknown): name is string => typeof name === 'string' && name !== ''

/** Returns the names in `paging.param`. The default name is the kind, such as `page`. */
export function readParamNames({ param }: UncheckedPaging, kind: PagingKind): QueryParamNames {
  if (kind === 'cursor' && isObject(param)) {
    const { next, prev } = param
    const areValid = isParamName(next) && isParamName(prev)
    checkArgument(areValid, 'param', 'two names, as { next, prev }', param)
    return { next, prev } as QueryParamNames
  }
  const name = param === undefined ? kind : param
  checkArgument(isParamName(name), 'param', 'the name of a query parameter', param)
  return { next: name, prev: name } as QueryParamNames
}
