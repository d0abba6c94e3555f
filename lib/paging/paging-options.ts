import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'

/** A whole number, also as a database or a query gives it: in digits, or as a BigInt. */
type Whole = number | string | bigint

interface Extent {
  /** The number of items on all pages together. */
  total?: Whole | null | undefined
  /** Whether there is a next page. It overrules the total, which may then be an estimate. */
  hasMore?: boolean | undefined
}

interface Counted extends Extent {
  /** What the first page or offset is called. The default is 1 for a page, and 0 for an offset. */
  countFrom?: 0 | 1 | undefined
  /** The query parameter of the links. The default is `page` or `offset`. */
  param?: string | undefined
}

interface ByPage extends Counted {
  page: Whole
  pageSize: Whole
}

interface ByOffset extends Counted {
  offset: Whole
  limit: Whole
}

interface ByCursor extends Extent {
  /** Null where there is no such page. A number stands for its digits. */
  nextCursor?: Whole | null | undefined
  prevCursor?: Whole | null | undefined
  limit?: Whole | undefined
  /** The query parameter of the links, or one for each direction. The default is `cursor`. */
  param?: string | { next: string; prev: string } | undefined
}

/** Every key of a cursor's is optional, so it must be kept from taking in `{ page, limit }` and `{ offset, pageSize }`. */
type NotMixed = { page?: undefined } & ({ offset?: undefined } | { pageSize?: undefined })

/** By page, with numbers that the compiler cannot tell are there, as from a query with defaults. */
type ByUnsurePage = { [Name in keyof ByPage]?: ByPage[Name] | undefined } & {
  limit?: undefined
  offset?: undefined
} & ({ total: Extent['total'] } | { hasMore: Extent['hasMore'] })

/** Where a page lies in its list: by page number, by offset or by cursor. */
export type Paging = ByPage | ByOffset | (ByCursor & NotMixed) | ByUnsurePage

export type PagingKind = 'page' | 'offset' | 'cursor'

/** A handler's `paging` before it is checked. */
export type Given = Readonly<Record<string, unknown>>

export function kindOf(given: Given): PagingKind {
  if (given.page !== undefined) return 'page'
  if (given.offset !== undefined) return 'offset'
  if ('nextCursor' in given || 'prevCursor' in given) return 'cursor'
  // Whichever it was meant to be, its check names the number that is missing.
  return 'limit' in given || 'offset' in given ? 'offset' : 'page'
}

const isWholeNumber = (value: unknown): boolean =>
  Number.isInteger(value) ||
  typeof value === 'bigint' ||
  (typeof value === 'string' && /^\d+$/.test(value))

/** No list is this long, so any place beyond it stands for the same empty page. */
export const capped = (number: number): number => Math.min(number, Number.MAX_SAFE_INTEGER)

export function wholeIn(given: Given, name: string, least: number): number {
  const value = given[name]
  // Ajv lets `?page=1e999` pass for an integer.
  const isEndless = value === Number.POSITIVE_INFINITY && name !== 'total'
  if (!(isWholeNumber(value) || isEndless) || Number(value) < least)
    checkArgument(false, name, `a whole number from ${least}`, value)
  return capped(Number(value))
}

export function cursorIn(given: Given, name: string): string | undefined {
  const value = given[name] ?? ''
  // A number that has lost digits would lead to other rows.
  const isExact =
    typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value)
  checkArgument(isExact, name, 'a string, a safe integer, a BigInt or null', value)
  return `${value}` || undefined
}

export function countFromIn({ countFrom }: Given, usual: number): number {
  checkArgument(
    countFrom === undefined || countFrom === 0 || countFrom === 1,
    'countFrom',
    '0 or 1',
    countFrom
  )
  return (countFrom as number | undefined) ?? usual
}

const isName = (name: unknown): name is string => typeof name === 'string' && name !== ''

/** The query parameters that lead to the next page and to the previous one. */
export function paramsIn({ param }: Given, kind: PagingKind): { next: string; prev: string } {
  if (kind === 'cursor' && isObject(param)) {
    const { next, prev } = param
    checkArgument(isName(next) && isName(prev), 'param', 'two names, as { next, prev }', param)
    return { next, prev } as { next: string; prev: string }
  }
  const name = param === undefined ? kind : param
  checkArgument(isName(name), 'param', 'the name of a query parameter', param)
  return { next: name as string, prev: name as string }
}
