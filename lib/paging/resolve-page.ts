import { isObject } from '../../schemas/declaration/template.js'
import { type NamedRoute, warnAboutRoute, warnOnce } from '../base/warnings.js'
import { describePage, type Page } from './page-metadata.js'
import type { Given, Paging } from './paging-options.js'

/** As much of a request as paging looks at. */
export interface PagedRequest {
  readonly originalUrl: string
  readonly query?: unknown
  readonly body?: unknown
  readonly params?: unknown
  readonly routeOptions?: {
    method?: unknown
    url?: string | undefined
    schema?: object | undefined
  }
}

/** The numbers that a caller picks. */
const ASKED_FOR = ['page', 'pageSize', 'offset', 'limit', 'nextCursor', 'prevCursor']

/** The values of the request that have passed a schema. */
function validatedIn({ routeOptions, query, body, params }: PagedRequest): unknown[] {
  const schemas: Record<string, unknown> = Object(routeOptions?.schema)
  return [schemas.querystring && query, schemas.body && body, schemas.params && params]
    .filter(isObject)
    .flatMap(Object.values)
}

/** A handler may have made a number of the request's text. */
const isSame = (asked: unknown, given: unknown): boolean =>
  asked === given || (typeof asked === 'string' && Number(asked) === given)

/** A wrong number that the route's schema let in is the caller's fault. Ajv lets `-Infinity` pass any minimum. */
function isCallersFault({ message }: Error, given: Given, request: PagedRequest): boolean {
  const name = ASKED_FOR.find((candidate) => message.startsWith(`${candidate} must`))
  return name !== undefined && validatedIn(request).some((value) => isSame(value, given[name]))
}

function warnOfNoNextPage(
  { routeOptions }: PagedRequest,
  route: NamedRoute | undefined,
  advice: string
): void {
  const code = 'FST_ENVELOPE_NO_NEXT_PAGE'
  const message = `gives no link to a next page: ${advice}`
  const name = routeOptions ? `${routeOptions.method} ${routeOptions.url}` : 'A route'
  if (route) warnAboutRoute(route, code, message)
  else warnOnce(code, `${name} ${message}`, name)
}

/** The page that a request is answered with. `route` is the route that warnings name, if it is known. */
export function resolvePage(
  request: PagedRequest,
  paging: Paging,
  data?: unknown,
  route?: NamedRoute
): Page {
  let page: Page
  try {
    page = describePage(paging, data)
  } catch (error) {
    if (isCallersFault(error as Error, paging as Given, request)) Object(error).statusCode = 400
    throw error
  }
  if (page.mayEndEarly) {
    const advice =
      page.kind === 'cursor'
        ? 'hasMore is true, so paging needs the nextCursor too'
        : 'its items cannot be counted, so pass total or hasMore in paging'
    warnOfNoNextPage(request, route, advice)
  }
  return page
}
