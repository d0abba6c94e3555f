// Makes the runtime expressions of links and callbacks, such as `$response.body#/id`, point into
// the envelope's data.
import { isObject, outcomeOf } from '../../schemas/declaration/template.js'
import {
  contentOf,
  isJsonType,
  type JsonSchema,
  mapValues
} from '../../schemas/json-schema/schema-tools.js'
import { isPagedResponse, type Responses, responseFor } from '../setup/response-schemas.js'
import { type EnvelopedBody, toEnvelopePointer } from './body-pointers.js'
import type { RouteDocContext } from './describe-responses.js'
import type { ResponseDoc } from './response-doc.js'

/** OpenAPI Link Objects by status and name, or Path Item Objects by callback and URL. */
export type NestedMap = Record<string, Record<string, Record<string, unknown>>>

/** Returns the body of a status, or `undefined` if that response has no envelope. */
type BodyOfStatus = (key: string) => EnvelopedBody | undefined

/** Returns the body that a status key such as `200` or `2XX` has, if it has an envelope. */
export function envelopedBodyOf(
  context: RouteDocContext,
  responses: Responses,
  wrapped: Record<string, ResponseDoc>,
  statusKey: string
): EnvelopedBody | undefined {
  const key = Object.keys(wrapped).find((each) => each.toLowerCase() === statusKey.toLowerCase())
  if (!key || Object.keys(Object(wrapped[key]).bodies).length === 0) return undefined
  // `default` stands for the success only if the route declares no other.
  const hasSuccess = Object.keys(responses).some((each) => each.startsWith('2'))
  const outcome = outcomeOf(Number(key[0]) * 100 || (hasSuccess ? 400 : 200))
  const { format } = context.settings
  const paged = isPagedResponse(context.originalResponses[key]) ? format.paged : undefined
  const response = responses[key] ?? responseFor(responses, Number(key))
  const json = Object.entries(contentOf(response) ?? {}).find(([type]) => isJsonType(type))
  return {
    template: paged ?? format[outcome],
    isFailure: outcome !== 'success',
    data: Object(json?.[1].schema ?? response) as JsonSchema,
    schemaIndex: context.schemaIndex
  }
}

function rewriteExpression(expression: string, body: EnvelopedBody): string {
  const match = /^\$response\.body(?:#(\/.*)?)?$/s.exec(expression)
  const pointer = match && toEnvelopePointer(match[1] ?? '', body)
  return pointer ? `$response.body#${pointer}` : expression
}

/** Rewrites a string that is an expression, or that has expressions in braces. */
const rewriteText = (text: string, body: EnvelopedBody): string =>
  text.startsWith('$')
    ? rewriteExpression(text, body)
    : text.replace(/(?<=\{)\$[^}]+(?=\})/g, (expression) => rewriteExpression(expression, body))

function rewriteValue(value: unknown, body: EnvelopedBody): unknown {
  if (typeof value === 'string') return rewriteText(value, body)
  if (Array.isArray(value)) return value.map((item) => rewriteValue(item, body))
  return isObject(value) ? mapValues(value, (child) => rewriteValue(child, body)) : value
}

export const rewriteLinks = (links: NestedMap, bodyOf: BodyOfStatus): NestedMap =>
  mapValues(links, (linksByName, status) => {
    const body = bodyOf(status)
    if (!body) return linksByName
    return mapValues(linksByName, (link) =>
      mapValues(link, (value, key) =>
        key === 'parameters' || key === 'requestBody' ? rewriteValue(value, body) : value
      )
    )
  })

export const rewriteCallbacks = (callbacks: NestedMap, body: EnvelopedBody): NestedMap =>
  mapValues(callbacks, (itemsByUrl) =>
    Object.fromEntries(
      Object.entries(Object(itemsByUrl)).map(([url, item]) => [rewriteText(url, body), item])
    )
  ) as NestedMap
